"""Calls to a daemon that outlast an outage, over any channel."""

from __future__ import annotations

import time
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from typing import Any, Protocol, TypeVar

import grpc
from google.protobuf.message import Message
from grpc import StatusCode

from cheeger._errors import CheegerError, Unreachable, error_for
from cheeger._text import printable
from cheeger.v1 import service_pb2

_Response = TypeVar("_Response", bound=Message)

_SERVICE = service_pb2.DESCRIPTOR.services_by_name["CheegerService"]
_RETRY_SECONDS = 0.2
# The daemon itself sends only the first; gRPC reports a connection that breaks as any of them.
_OUTAGES = (StatusCode.UNAVAILABLE, StatusCode.UNKNOWN, StatusCode.CANCELLED)


class Call(Protocol):
    """One attempt at a call. Any thread may cancel it; its reader closes it."""

    def __iter__(self) -> Iterator[bytes]: ...
    def cancel(self) -> None: ...
    def close(self) -> None: ...


class Channel(Protocol):
    def open(self, path: str, request: bytes, timeout: float | None) -> Call: ...
    def close(self) -> None: ...


class Responses:
    """A call's messages, decoded."""

    def __init__(self, call: Call, kind: type[Message]) -> None:
        self._call, self._kind = call, kind
        self.cancel = call.cancel
        self.on_response: Callable[[], None] = lambda: None

    def __iter__(self) -> Iterator[Any]:
        for message in self._call:
            self.on_response()
            yield self._kind.FromString(message)


class Link:
    def __init__(self, address: str, channel: Channel, patience: float) -> None:
        self.address = address
        self.patience = patience
        self.closed = False
        self._channel = channel

    def close(self) -> None:
        self.closed = True
        self._channel.close()

    def reopened(self) -> Link | None:
        """Another link to the same daemon, if that outlives its clients."""
        return None

    def call(
        self,
        request: Message,
        response: type[_Response],
        *,
        patience: float | None = None,
        timeout: float | None = None,
    ) -> _Response:
        """Makes a call that is safe to repeat. `timeout` limits each attempt."""
        outage = Outage(self, patience)
        while True:
            try:
                with self.stream(request, timeout) as responses:
                    answers = list(responses)
                if answers and isinstance(answers[0], response):
                    return answers[0]
                outage.wait_or_raise(None)
            except grpc.RpcError as error:
                outage.wait_or_raise(error)

    @contextmanager
    def stream(self, request: Message, timeout: float | None = None) -> Generator[Responses]:
        """The responses of one attempt at a call. Leaving the block ends the call."""
        if self.closed:
            raise Unreachable("this client is closed; connect again")
        method = type(request).__name__.removesuffix("Request")
        path = f"/{_SERVICE.full_name}/{method}"
        call = self._channel.open(path, request.SerializeToString(), timeout)
        try:
            yield Responses(call, getattr(service_pb2, f"{method}Response"))
        finally:
            call.close()

    def why_unreachable(self, cause: str) -> str:
        return (
            f"no answer from {self.address}: check that `cheeger serve` runs there, and that "
            f"the address has https:// exactly if the daemon uses TLS ({cause})"
        )


class Outage:
    """Counts the time since the daemon last answered."""

    def __init__(self, link: Link, patience: float | None = None) -> None:
        self._link = link
        self._patience = link.patience if patience is None else patience
        self._since: float | None = None

    def over(self) -> None:
        self._since = None

    def wait_or_raise(self, error: grpc.RpcError | None) -> None:
        """Returns when it is time to try again. None is a stream that ended too soon."""
        if error is not None and not is_outage(error):
            raise translate(error) from None
        self._since = self._since or time.monotonic()
        if time.monotonic() - self._since >= self._patience:
            cause = printable(error.details() or "") if error else "the stream ended early"
            raise Unreachable(self._link.why_unreachable(cause)) from None
        time.sleep(_RETRY_SECONDS)


def is_outage(error: grpc.RpcError) -> bool:
    reset = error.code() == StatusCode.INTERNAL and "RST_STREAM" in (error.details() or "")
    return reset or error.code() in (*_OUTAGES, StatusCode.DEADLINE_EXCEEDED)


def translate(error: grpc.RpcError) -> CheegerError:
    return error_for(error.code(), error.details() or error.code().name)
