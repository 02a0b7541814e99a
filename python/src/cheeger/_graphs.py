"""The caller's graph as a message, and the way back from a result to the caller's nodes."""

from __future__ import annotations

import errno
import math
import os
import re
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path

from cheeger._adapters import Arcs, adapt
from cheeger._errors import InvalidInput, LimitExceeded
from cheeger._graph6 import format_of
from cheeger._numbers import exact
from cheeger._options import GraphOptions, natural
from cheeger._text import counted
from cheeger.v1 import graph_pb2, result_pb2

_MAX_TOTAL_WEIGHT = 2**40
_CHUNK_BYTES = 2**20
_FAMILY = re.compile(r"[A-Za-z][A-Za-z0-9-]*(:[^/\\]*)?")


@dataclass
class Input:
    message: graph_pb2.Graph
    name: str = ""
    path: Path | None = None
    nodes: list[Hashable] | None = None
    """The caller's objects; None if the daemon names the vertices."""
    notes: list[str] = field(default_factory=list)
    numbered: bool = False
    """The daemon's names for the vertices stand for integers."""

    def labels(self) -> Sequence[str]:
        """The daemon's name for each of `nodes`."""
        return labels_of(self.message.edges)

    def start_from(self, start: Iterable[Hashable]) -> None:
        nodes = [] if isinstance(start, str | bytes | os.PathLike) else list(start)
        if not nodes:
            raise InvalidInput(f"start is {start!r}, and must hold the nodes of a set")
        if self.nodes is None:
            self.message.start.extend(_utf8(str(node)) for node in nodes)
            return
        label = dict(zip(self.nodes, self.labels(), strict=True))
        try:
            self.message.start.extend([label[node] for node in nodes])
        except KeyError as error:
            raise InvalidInput(f"start has {error}, which is no node of the graph") from None

    def nodes_named(self, labels: Iterable[str]) -> list[Hashable]:
        if self.nodes is None:
            return list(map(int, labels)) if self.numbered else list(labels)
        node = dict(zip(self.labels(), self.nodes, strict=True))
        return [node[label] for label in labels]

    def positions(self, result: result_pb2.JobResult) -> list[int]:
        """Where the result's set is in `nodes`. A graph built anew may have another order."""
        labels = self.labels()
        if all(
            v < len(labels) and labels[v] == label
            for v, label in zip(result.set, result.labels, strict=True)
        ):
            return list(result.set)
        position = {label: v for v, label in enumerate(labels)}
        if not position.keys() >= set(result.labels):
            raise InvalidInput("this graph lacks nodes of the job's set; is it the job's graph?")
        return [position[label] for label in result.labels]


def labels_of(edges: graph_pb2.EdgeList) -> Sequence[str]:
    return edges.labels or [str(edges.first_label + v) for v in range(edges.vertex_count)]


def prepare(graph: object, options: GraphOptions, *, signed: bool, max_bytes: int) -> Input:
    """`signed` is for a maximum cut, which always uses weights."""
    weighted = signed or bool(options.get("weighted"))
    if encoded := _encoded(graph, weighted):
        prepared = encoded
    elif isinstance(graph, str | os.PathLike):
        prepared = _named(graph, options, weighted, max_bytes)
    elif options.get("format"):
        raise InvalidInput("format= is for a file, and this graph is not one")
    else:
        arcs = adapt(graph, options)
        edges, notes = _weighted(arcs, signed) if weighted else _simple(arcs)
        _name_vertices(edges, arcs.nodes)
        name = getattr(graph, "name", "")
        name = name if isinstance(name, str) else ""
        prepared = Input(graph_pb2.Graph(edges=edges), name, nodes=arcs.nodes, notes=notes)
    prepared.message.largest_component = bool(options.get("largest_component"))
    _check_size(prepared.message.ByteSize(), max_bytes)
    return prepared


def _encoded(graph: object, weighted: bool) -> Input | None:
    """A graph6 or sparse6 string, unless a file has that name."""
    text = graph.decode("latin-1") if isinstance(graph, bytes) else graph
    if not isinstance(text, str) or not (kind := format_of(text.strip())) or os.path.isfile(text):
        return None
    file = graph_pb2.GraphFile(content=_utf8(text.strip()).encode(), format=kind, weighted=weighted)
    return Input(graph_pb2.Graph(file=file), numbered=True)


def _named(
    name: str | os.PathLike[str], options: GraphOptions, weighted: bool, limit: int
) -> Input:
    """A file comes before a family of the same name."""
    path = Path(os.path.expanduser(name))
    if isinstance(name, str) and _FAMILY.fullmatch(name) and not os.path.isfile(path):
        family = graph_pb2.Family(spec=name, seed=natural(options.get("seed") or 0, "seed"))
        return Input(graph_pb2.Graph(family=family), name)
    if not os.path.exists(path):
        raise FileNotFoundError(errno.ENOENT, "no such graph file", os.fspath(name))
    with path.open("rb") as stream:
        # One read of `limit` bytes would allocate them all, and a pipe has no size to go by.
        content = bytearray()
        while chunk := stream.read(_CHUNK_BYTES):
            content += chunk
            _check_size(len(content), limit)
    file = graph_pb2.GraphFile(
        content=bytes(content),
        name=_utf8(path.name),
        format=options.get("format") or "",
        weighted=weighted,
    )
    return Input(graph_pb2.Graph(file=file), file.name, path)


def _check_size(size: int, limit: int) -> None:
    if size > limit:
        raise LimitExceeded(
            f"the graph takes more than the {limit / 2**20:g} MiB that this daemon accepts "
            "(message_mib); pass it as a gzipped file, or have the limit raised"
        )


def _simple(graph: Arcs) -> tuple[graph_pb2.EdgeList, list[str]]:
    arcs = [(u, v) for u, v, _ in graph.arcs if u != v]
    pairs = list(dict.fromkeys((min(arc), max(arc)) for arc in arcs))
    repeats = len(arcs) - len(pairs if graph.undirected else set(arcs))
    dropped = [counted(repeats, "repeated edge", "repeated edges")] if repeats else []
    weights = (weight for u, v, weight in graph.arcs if u != v and weight is not None)
    if any(str(weight) not in ("1", "1.0", "True") for weight in weights):
        dropped.append("weights (weighted=True uses them)")
    return _edge_list(graph, pairs), _notes(graph, dropped)


def _weighted(graph: Arcs, signed: bool) -> tuple[graph_pb2.EdgeList, list[str]]:
    """Parallel edges add up. An edge listed from both ends with one weight counts once."""
    totals: dict[tuple[int, int], Fraction | int] = {}
    for u, v, given in graph.arcs:
        if u == v:
            continue
        try:
            weight = 1 if given is None else exact(given, "its weight")
            if weight < 0 and not signed:
                raise InvalidInput(f"its weight is {given}; only maxcut takes negative weights")
        except InvalidInput as error:
            raise InvalidInput(f"edge {(graph.nodes[u], graph.nodes[v])!r}: {error}") from None
        arc = (v, u) if graph.undirected and v < u else (u, v)
        totals[arc] = totals.get(arc, 0) + weight

    opposed = 0
    for u, v in [(u, v) for u, v in totals if v < u and (v, u) in totals]:
        if (back := totals.pop((u, v))) != totals[v, u]:
            totals[v, u] += back
            opposed += 1

    edges = _edge_list(graph, list(totals))
    edges.weight_scale, whole = _made_whole(list(totals.values()))
    edges.weights.extend(whole)
    notes = _notes(graph, [])
    if opposed:
        count = counted(opposed, "edge", "edges")
        notes.append(f"added up the two directions of {count}, whose weights differ")
    if bare := sum(given is None for _, _, given in graph.arcs):
        notes.append(f"gave weight 1 to {counted(bare, 'edge', 'edges')} without one")
    return edges, notes


def _made_whole(weights: Sequence[Fraction | int]) -> tuple[int, list[int]]:
    scale = 1
    for denominator in {weight.denominator for weight in weights}:
        if (scale := math.lcm(scale, denominator)) >= 2**63:
            break
    else:
        whole = [weight.numerator * (scale // weight.denominator) for weight in weights]
        if sum(map(abs, whole)) <= _MAX_TOTAL_WEIGHT:
            return scale, whole
    raise InvalidInput(
        "the weights are too large or have too many digits for exact work: as whole numbers they "
        "may add up to 2^40; round them, as with round(weight, 6), or divide by a common factor"
    )


def _edge_list(graph: Arcs, pairs: Sequence[tuple[int, int]]) -> graph_pb2.EdgeList:
    tails, heads = [u for u, _ in pairs], [v for _, v in pairs]
    return graph_pb2.EdgeList(vertex_count=len(graph.nodes), tails=tails, heads=heads)


def _notes(graph: Arcs, dropped: list[str]) -> list[str]:
    loops = sum(u == v for u, v, _ in graph.arcs)
    parts = [counted(loops, "loop", "loops")] if loops else []
    parts += ["directions"] if graph.directed else []
    return ["dropped " + ", ".join(parts + dropped)] if parts or dropped else []


def _name_vertices(edges: graph_pb2.EdgeList, nodes: list[Hashable]) -> None:
    """Labels stand for the nodes wherever the objects are gone, as after a kernel restart."""
    labels = [_utf8(str(node)) for node in nodes]
    if len(set(labels)) < len(labels):
        labels = [_utf8(repr(node)) for node in nodes]
    if len(set(labels)) < len(labels):
        labels = [f"{label} #{index}" for index, label in enumerate(labels)]
    for first in (0, 1):
        if all(label == str(number) for number, label in enumerate(labels, first)):
            edges.first_label = first
            return
    edges.labels.extend(labels)


def _utf8(text: str) -> str:
    return text.encode(errors="backslashreplace").decode()
