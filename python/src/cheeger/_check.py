"""Checking a certificate. It always happens on this machine: a proof should need no trust."""

from __future__ import annotations

import errno
import json
import os
import subprocess
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cheeger._errors import InvalidInput, ServerError
from cheeger._graphs import Input, prepare
from cheeger._numbers import exact, fraction
from cheeger._options import GraphOptions, check_names
from cheeger._program import environment, find_program
from cheeger._text import printable, with_keywords

if TYPE_CHECKING:
    from typing_extensions import Unpack

_MAX_MESSAGE_BYTES = 2**31 - 1
_BAD_INPUT = 2
_SAME_READING = "; check needs the solve's options, such as weighted=True, and its order of nodes"


@dataclass(frozen=True, repr=False, kw_only=True)
class Check:
    """The answer of `check`. It is true if the certificate is valid."""

    valid: bool
    statement: str | None = None
    """What a valid certificate proves, in the graph's own weights."""
    reason: str | None = None
    """The first step of an invalid one that fails."""
    objective: str | None = None
    lower: Fraction | None = None
    upper: Fraction | None = None
    set: frozenset[Any] = field(default_factory=frozenset)
    """A set whose value is `upper`."""

    def __bool__(self) -> bool:
        return self.valid

    def __repr__(self) -> str:
        text = f"valid: {self.statement}" if self.valid else f"invalid: {self.reason}"
        return f"<Check {printable(text)}>"


def check(
    graph: object, certificate: str | os.PathLike[str], **options: Unpack[GraphOptions]
) -> Check:
    """Checks the file that `certificate=` wrote, in exact arithmetic.

    Repeat the options on how to read the graph, such as `weighted`. The proof must be about the
    same `max_size`, and about `objective` if that is given.
    """
    path = Path(certificate).expanduser().absolute()
    if not path.exists():
        raise FileNotFoundError(errno.ENOENT, "no such certificate", os.fspath(certificate))
    check_names(options)
    prepared = prepare(graph, options, signed=False, max_bytes=_MAX_MESSAGE_BYTES)
    run = subprocess.run(
        [find_program(), "check", "--json", "--message", "-", path],
        input=prepared.message.SerializeToString(),
        env=environment(),
        capture_output=True,
        check=False,
    )
    if not run.stdout:
        lines = run.stderr.decode(errors="replace").strip().splitlines()
        cause = next((line for line in lines if line.startswith("error: ")), "the checker failed")
        kind = InvalidInput if run.returncode == _BAD_INPUT else ServerError
        raise kind(printable(with_keywords(cause.removeprefix("error: "))))
    return _from_report(json.loads(run.stdout), prepared, options)


def _from_report(report: dict[str, Any], graph: Input, options: GraphOptions) -> Check:
    if not report["valid"]:
        advice = _SAME_READING if "another graph" in report["reason"] else ""
        return Check(valid=False, reason=report["reason"] + advice)
    # A proof about small sets alone must not pass for one about all.
    asked, proved = options.get("max_size"), report.get("max_size")
    other_sizes = (asked and exact(asked, "max_size")) != (proved and fraction(proved))
    if other_sizes or options.get("objective") not in (None, report["objective"]):
        return Check(valid=False, reason=f"it proves another thing: {report['statement']}")
    return Check(
        valid=True,
        statement=report["statement"],
        objective=report["objective"],
        lower=fraction(report["lower"]),
        upper=fraction(report["upper"]),
        set=frozenset(graph.nodes_named(report["set"])),
    )
