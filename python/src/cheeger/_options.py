"""The keyword options of every computation."""

from __future__ import annotations

import difflib
import functools
import operator
import os
from collections.abc import Hashable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, Literal, TypedDict

from google.protobuf.internal.enum_type_wrapper import EnumTypeWrapper

from cheeger._errors import InvalidInput
from cheeger._numbers import exact
from cheeger.v1 import job_pb2, result_pb2

_MAX_NAME_BYTES = 256


class GraphOptions(TypedDict, total=False):
    """Keywords that say what the graph and the question are, and which `check` needs too."""

    weighted: bool
    """Use weights and multiplicities. By default the graph is simple; `maxcut` always uses them."""
    weight: str
    """The attribute or column that holds the weights, "weight" by default. Naming it uses them."""
    columns: Sequence[Hashable] | str | None
    """A table's columns for the two ends and, if there is a third, the weight."""
    member: str | None
    """The file of an archive, the sheet of a workbook or the network of a Pajek project."""
    directions: Literal["sum", "mean", "max"] | None
    """How the weights of an edge's two directions combine."""
    loops: bool
    """A loop's weight counts once in its vertex's volume."""
    markov: bool
    """The input is a transition or rate matrix, and the answer its bottleneck ratio."""
    vertex_weights: Mapping[Any, Any] | Iterable[Any] | str | os.PathLike[str] | None
    """By node, in the nodes' order, a node attribute's name, or a file of `label weight` rows."""
    largest_component: bool
    format: str | None
    """A file's format, in place of detecting it."""
    objective: Literal["expansion", "conductance", "sparsest", "normalized"]
    """SageMath calls the first edge_isoperimetric_number, and the second cheeger_constant."""
    max_size: Fraction | int | float | str | None
    """Only sets of at most this size: vertices, volume or vertex weight, as in the objective."""
    seed: int
    """Seeds the search, and the random families."""


class Options(GraphOptions, total=False):
    """Keywords of `solve` and its siblings. Each may be left out."""

    gap: float | Fraction | None
    """Stop once upper <= (1 + gap) lower."""
    start: Iterable[Hashable] | None
    """The nodes of a set to start from."""
    no_symmetry: bool
    """Do not use the graph's automorphisms."""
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


def check_names(options: GraphOptions) -> None:
    known = Options.__annotations__
    for name in options.keys() - known.keys():
        close = difflib.get_close_matches(name, known, n=1)
        advice = f"did you mean {close[0]!r}?" if close else f"the options are {', '.join(known)}"
        raise TypeError(f"there is no option {name!r}; {advice}")


def solver_options(options: Options) -> job_pb2.Options:
    limit, max_size = options.get("time_limit"), options.get("max_size")
    return job_pb2.Options(
        objective=choice(result_pb2.Objective, "objective", options.get("objective")),
        method=choice(job_pb2.Method, "method", options.get("method")),
        relaxation=choice(job_pb2.Relaxation, "relaxation", options.get("relaxation")),
        backend=choice(job_pb2.Backend, "backend", options.get("backend")),
        threads=natural(options.get("threads") or 0, "threads", bits=32),
        time_limit_seconds=None if limit is None else float(limit),
        seed=natural(options.get("seed") or 0, "seed"),
        certificate=bool(options.get("certificate")),
        gap=float(exact(options.get("gap") or 0, "gap")),
        max_size="" if max_size is None else str(exact(max_size, "max_size")),
        no_symmetry=bool(options.get("no_symmetry")),
    )


def job_options(options: Options, default_name: str, *, transient: bool) -> job_pb2.JobOptions:
    name = options.get("name", default_name).encode(errors="replace")[:_MAX_NAME_BYTES]
    return job_pb2.JobOptions(
        request_id="" if transient else os.urandom(16).hex(),
        name=name.decode(errors="ignore"),
        priority=choice(job_pb2.Priority, "priority", options.get("priority")),
        detach=not transient,
        transient=transient,
    )


def natural(value: int, what: str, bits: int = 64) -> int:
    if not 0 <= (number := operator.index(value)) < 2**bits:
        raise InvalidInput(f"{what} is {value}, and must lie between 0 and 2^{bits} - 1")
    return number


def choice(enum: EnumTypeWrapper, option: str, given: str | None) -> Any:
    """The protocol's value for a word, which is its name without the prefix; 0 for none."""
    if given is None:
        return 0
    values = {name.partition("_")[2].lower(): number for name, number in enum.items() if number}
    if given not in values:
        raise InvalidInput(f"{option} is {given!r}, and must be one of {', '.join(values)}")
    return values[given]


@functools.cache
def word(enum: EnumTypeWrapper, number: int) -> str:
    """A value's name without its prefix, or "unknown" for a value from a later release."""
    prefix = enum.Name(0).removesuffix("UNSPECIFIED")
    return enum.Name(number).removeprefix(prefix).lower() if number in enum.values() else "unknown"
