"""The option `vertex_weights` as a message."""

from __future__ import annotations

import csv
import io
import os
from collections.abc import Hashable, Iterable
from pathlib import Path
from typing import Any

from cheeger._adapters import node_attribute
from cheeger._errors import InvalidInput
from cheeger._numbers import exact, number_text
from cheeger._text import utf8
from cheeger.v1 import graph_pb2


def encode(source: Any, graph: object, nodes: list[Hashable] | None) -> graph_pb2.VertexWeights:
    """`nodes` is None if the daemon reads the graph. A file comes before an attribute."""
    if isinstance(source, os.PathLike) or (isinstance(source, str) and os.path.isfile(source)):
        return graph_pb2.VertexWeights(file=Path(source).expanduser().read_bytes())
    if isinstance(source, str) and nodes is None:
        return graph_pb2.VertexWeights(attribute=source)
    if isinstance(source, str):
        if (values := node_attribute(graph, source)) is None:
            raise InvalidInput(
                f"vertex_weights is {source!r}, which is no file and no attribute of every node"
            )
        return _listed(values)
    # A pandas series goes by its index, as a dict does.
    if hasattr(source, "items"):
        by_node = dict(source.items())
        if nodes is None:
            return _table(by_node)
        if missing := [node for node in nodes if node not in by_node]:
            raise InvalidInput(f"vertex_weights has no weight for the node {missing[0]!r}")
        return _listed(by_node[node] for node in nodes)
    if not isinstance(source, Iterable) or isinstance(source, set | frozenset | bytes):
        raise TypeError("vertex_weights is a mapping, an array, an attribute's name or a file")
    return _listed(source)


def _text(weight: object) -> str:
    return number_text(exact(weight, "a vertex weight"))


def _listed(weights: Iterable[object]) -> graph_pb2.VertexWeights:
    return graph_pb2.VertexWeights(listed=graph_pb2.Numbers(values=map(_text, weights)))


def _table(weights: dict[Any, object]) -> graph_pb2.VertexWeights:
    table = io.StringIO()
    rows = ((label, _text(weight)) for label, weight in weights.items())
    csv.writer(table, quoting=csv.QUOTE_ALL).writerows(rows)
    return graph_pb2.VertexWeights(file=utf8(table.getvalue()).encode())
