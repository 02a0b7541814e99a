"""The exceptions, and how the daemon's status codes become them."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Sequence
from typing import Any

from grpc import StatusCode

from cheeger._text import printable, with_keywords


class CheegerError(Exception):
    """The base of this package's errors."""

    results: Sequence[Any] = ()
    """From `solve_many` and `verify_many`: the results of the graphs before the one that failed."""


class InvalidInput(CheegerError, ValueError):
    """The graph or an option is unusable, or the call does not fit the job."""


class AccessDenied(CheegerError):
    """The token is missing, wrong or revoked."""


class JobNotFound(CheegerError, LookupError):
    """There is no such job, or it is another user's."""


class LimitExceeded(CheegerError):
    """The request is past one of the daemon's limits."""


class Unreachable(CheegerError, ConnectionError):
    """The daemon does not answer, or could not be started."""


class ServerError(CheegerError):
    """The daemon or the job failed."""


class Undecided(CheegerError):
    """A value or a truth was asked of a search that stopped before it had one."""


class Interrupted(KeyboardInterrupt):
    """`solve_many` or `verify_many` was interrupted. `results` holds the first ones, in order."""

    results: Sequence[Any] = ()


def warn(message: str) -> None:
    """Warns at the caller's own line, however deep the call into this package."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)


_ASK_FOR_TOKEN = "pass token=... or set CHEEGER_TOKEN; `cheeger token add` on the server makes one"
_BY_CODE: dict[StatusCode, tuple[type[CheegerError], str]] = {
    StatusCode.INVALID_ARGUMENT: (InvalidInput, ""),
    StatusCode.FAILED_PRECONDITION: (InvalidInput, ""),
    StatusCode.UNAUTHENTICATED: (AccessDenied, _ASK_FOR_TOKEN),
    StatusCode.PERMISSION_DENIED: (AccessDenied, _ASK_FOR_TOKEN),
    StatusCode.NOT_FOUND: (JobNotFound, "client.jobs() lists the jobs of this token"),
    StatusCode.RESOURCE_EXHAUSTED: (LimitExceeded, "ask for less, or have the limit raised"),
    StatusCode.OUT_OF_RANGE: (LimitExceeded, "ask for less, or have the limit raised"),
    StatusCode.UNIMPLEMENTED: (ServerError, "this is no cheeger daemon, or one that is too old"),
}


def error_for(code: StatusCode | None, message: str) -> CheegerError:
    failed = (ServerError, "the daemon's log may say more")
    kind, advice = _BY_CODE.get(code, failed) if code else failed
    text = "\n".join(map(printable, with_keywords(message).split("\n")))
    return kind(f"{text} ({advice})" if advice else text)
