"""The caller's graph as a message, and the way back from a result to the caller's nodes."""

from __future__ import annotations

import errno
import os
import re
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from cheeger import _edges, _vertex_weights
from cheeger._adapters import adapt
from cheeger._errors import InvalidInput, LimitExceeded
from cheeger._graph6 import format_of
from cheeger._options import GraphOptions, choice, natural
from cheeger._text import utf8
from cheeger.v1 import graph_pb2, result_pb2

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
        return labels_of(self.message.arcs if self.message.HasField("arcs") else self.message.edges)

    def start_from(self, start: Iterable[Hashable]) -> None:
        nodes = [] if isinstance(start, str | bytes | os.PathLike) else list(start)
        if not nodes:
            raise InvalidInput(f"start is {start!r}, and must hold the nodes of a set")
        if self.nodes is None:
            self.message.start.extend(utf8(str(node)) for node in nodes)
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


def labels_of(edges: graph_pb2.EdgeList | graph_pb2.ArcList) -> Sequence[str]:
    return edges.labels or [str(edges.first_label + v) for v in range(edges.vertex_count)]


def prepare(graph: object, options: GraphOptions, *, signed: bool, max_bytes: int) -> Input:
    """`signed` is for a maximum cut, which always uses weights."""
    weighted, directions = signed or _uses_weights(options), options.get("directions")
    if encoded := _encoded(graph, weighted):
        prepared = encoded
    elif isinstance(graph, str | os.PathLike):
        prepared = _named(graph, options, weighted, max_bytes)
    elif options.get("format") or options.get("member"):
        raise InvalidInput("format= and member= are for a file, and this graph is not one")
    else:
        arcs = adapt(graph, options)
        message, notes = _edges.encode(arcs, options, weighted=weighted, signed=signed)
        # The edges of an undirected graph have no directions to combine.
        directions = None if arcs.undirected else directions
        name = getattr(graph, "name", "")
        name = name if isinstance(name, str) else ""
        prepared = Input(message, name, nodes=arcs.nodes, notes=notes)
    prepared.message.largest_component = bool(options.get("largest_component"))
    prepared.message.directions = choice(graph_pb2.Directions, "directions", directions)
    prepared.message.loops = bool(options.get("loops"))
    prepared.message.markov = bool(options.get("markov"))
    if (source := options.get("vertex_weights")) is not None:
        weights = _vertex_weights.encode(source, graph, prepared.nodes)
        prepared.message.vertex_weights.CopyFrom(weights)
    _check_size(prepared.message.ByteSize(), max_bytes)
    return prepared


def _uses_weights(options: GraphOptions) -> bool:
    """Naming the weights asks for them, unless the caller has said not to use them."""
    named = bool(options.get("weight")) or len(_columns(options)) == 3
    return bool(
        options.get("weighted", named) or options.get("markov") or options.get("directions")
    )


def _columns(options: GraphOptions) -> list[str]:
    columns = options.get("columns")
    if columns is None:
        return []
    return columns.split(",") if isinstance(columns, str) else list(map(str, columns))


def _encoded(graph: object, weighted: bool) -> Input | None:
    """A graph6 or sparse6 string, unless a file has that name."""
    text = graph.decode("latin-1") if isinstance(graph, bytes) else graph
    if not isinstance(text, str) or not (kind := format_of(text.strip())) or os.path.isfile(text):
        return None
    file = graph_pb2.GraphFile(content=utf8(text.strip()).encode(), format=kind, weighted=weighted)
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
    attribute = options.get("weight") or ""
    file = graph_pb2.GraphFile(
        content=bytes(content),
        name=utf8(path.name),
        format=options.get("format") or "",
        weighted=weighted,
        member=options.get("member") or "",
        columns=",".join(_columns(options)[: None if weighted else 2]),
        # The default name means the file's own weights, whatever it calls them.
        weight=attribute if weighted and attribute != "weight" else "",
    )
    return Input(graph_pb2.Graph(file=file), file.name, path)


def _check_size(size: int, limit: int) -> None:
    if size > limit:
        raise LimitExceeded(
            f"the graph takes more than the {limit / 2**20:g} MiB that this daemon accepts "
            "(message_mib); pass it as a gzipped file, or have the limit raised"
        )
