"""The keyword options of every computation."""

from __future__ import annotations

import difflib
import functools
import operator
import os
from collections.abc import Hashable, Sequence
from typing import Any, Literal, TypedDict

from google.protobuf.internal.enum_type_wrapper import EnumTypeWrapper

from cheeger._errors import InvalidInput
from cheeger.v1 import job_pb2, result_pb2

_MAX_NAME_BYTES = 256


class GraphOptions(TypedDict, total=False):
    """Keywords that say what the graph and the question are, and which `check` needs too."""

    weighted: bool
    """Use weights and multiplicities. By default the graph is simple; `maxcut` always uses them."""
    weight: str
    """The edge attribute that holds the weights, "weight" by default. An edge without it has 1."""
    columns: Sequence[Hashable] | str | None
    """A table's columns for the two ends and, if there is a third, the weight."""
    largest_component: bool
    format: str | None
    """A file's format, in place of detecting it."""
    objective: Literal["expansion", "conductance", "sparsest"]
    """SageMath calls the first edge_isoperimetric_number, and the second cheeger_constant."""
    seed: int
    """Seeds the search, and the random families."""


class Options(GraphOptions, total=False):
    """Keywords of `solve` and its siblings. Each may be left out."""

    method: Literal["auto", "split", "dinkelbach"]
    relaxation: Literal["lowrank", "bundle", "admm"] | None
    backend: Literal["auto", "cpu", "gpu"]
    threads: int | None
    time_limit: float | None
    """Seconds of running time; the result then holds true bounds."""
    certificate: str | os.PathLike[str] | bool | None
    """A file to download the proof to, or True to keep it on the daemon for later."""
    name: str
    """Shown in lists of jobs."""
    priority: Literal["low", "normal", "high"]


def check_names(options: GraphOptions, always_weighted: bool) -> None:
    known = Options.__annotations__
    for name in options.keys() - known.keys():
        close = difflib.get_close_matches(name, known, n=1)
        advice = f"did you mean {close[0]!r}?" if close else f"the options are {', '.join(known)}"
        raise TypeError(f"there is no option {name!r}; {advice}")
    if "weight" in options and "weighted" not in options and not always_weighted:
        raise TypeError("weight= only names the attribute; add weighted=True to use it")


def solver_options(options: Options) -> job_pb2.Options:
    limit = options.get("time_limit")
    return job_pb2.Options(
        objective=_choice(result_pb2.Objective, "objective", options.get("objective")),
        method=_choice(job_pb2.Method, "method", options.get("method")),
        relaxation=_choice(job_pb2.Relaxation, "relaxation", options.get("relaxation")),
        backend=_choice(job_pb2.Backend, "backend", options.get("backend")),
        threads=natural(options.get("threads") or 0, "threads", bits=32),
        time_limit_seconds=None if limit is None else float(limit),
        seed=natural(options.get("seed") or 0, "seed"),
        certificate=bool(options.get("certificate")),
    )


def job_options(options: Options, default_name: str, *, transient: bool) -> job_pb2.JobOptions:
    name = options.get("name", default_name).encode(errors="replace")[:_MAX_NAME_BYTES]
    return job_pb2.JobOptions(
        request_id="" if transient else os.urandom(16).hex(),
        name=name.decode(errors="ignore"),
        priority=_choice(job_pb2.Priority, "priority", options.get("priority")),
        detach=not transient,
        transient=transient,
    )


def natural(value: int, what: str, bits: int = 64) -> int:
    if not 0 <= (number := operator.index(value)) < 2**bits:
        raise InvalidInput(f"{what} is {value}, and must lie between 0 and 2^{bits} - 1")
    return number


def _choice(enum: EnumTypeWrapper, option: str, given: str | None) -> Any:
    """The protocol's value for a word, which is its name without the prefix; 0 for none."""
    if given is None:
        return 0
    values = {name.partition("_")[2].lower(): number for name, number in enum.items() if number}
    if given not in values:
        raise InvalidInput(f"{option} is {given!r}, and must be one of {', '.join(values)}")
    return values[given]


@functools.cache
def word(enum: EnumTypeWrapper, number: int) -> str:
    """The last word of a value's name, or "unknown" for a value from a later release."""
    return enum.Name(number).rpartition("_")[2].lower() if number in enum.values() else "unknown"
