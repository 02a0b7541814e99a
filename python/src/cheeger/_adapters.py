"""Nodes and edges of each library's graph type. No library is imported that the caller has not."""

from __future__ import annotations

import numbers
import sys
from collections.abc import Hashable, Iterable, Mapping, Sized
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from cheeger import _frames
from cheeger._errors import InvalidInput
from cheeger._options import GraphOptions

_KINDS = (
    "a NetworkX, igraph, rustworkx or Sage graph, a SciPy or NumPy adjacency matrix, a pandas "
    "frame, a list of edges, a dict of neighbours, a graph6 string, a file's path or a family"
)


@dataclass
class Arcs:
    nodes: list[Hashable]
    arcs: list[tuple[int, int, object]]
    """Two positions in `nodes`, and the weight or None."""
    undirected: bool
    """Each arc is an edge of its own. Otherwise two arcs may be one edge, seen from both ends."""
    directed: bool = False
    """The caller's graph has directions, which will be lost."""


def adapt(graph: Any, options: GraphOptions) -> Arcs:
    if _is(graph, "pandas", "DataFrame"):
        return _frame(graph, options)
    if options.get("columns") is not None:
        raise InvalidInput("columns= is for a table, in a pandas frame or a file")
    weight = options.get("weight", "weight")
    if _is(graph, "networkx", "Graph"):
        return _numbered(list(graph), graph.edges(data=weight), graph.is_directed())
    if _is(graph, "networkx.classes.reportviews", "OutEdgeView"):
        return _edge_list(list(graph(data=True)), weight)
    if _is(graph, "igraph", "Graph"):
        return _igraph(graph, weight)
    if _is(graph, "rustworkx", "PyGraph") or _is(graph, "rustworkx", "PyDiGraph"):
        return _rustworkx(graph, weight)
    if _is(graph, "sage.graphs.generic_graph", "GenericGraph"):
        edges = ((u, v, _weight_in(label, weight)) for u, v, label in graph.edge_iterator())
        return _numbered(list(graph), edges, graph.is_directed())
    if "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(graph):
        entries = _square(graph).tocoo(copy=True)
        entries.sum_duplicates()
        return _matrix(graph.shape[0], entries.row, entries.col, entries.data)
    if _is(graph, "numpy", "ndarray"):
        return _array(sys.modules["numpy"].asarray(graph), weight, bool(options.get("markov")))
    if isinstance(graph, Mapping):
        return _mapping(graph, weight)
    if options.get("markov") and isinstance(graph, list | tuple) and _is_square(graph):
        return _rows(graph)
    # Another library's matrix would iterate over rows, which can look like edges.
    tabular = hasattr(graph, "shape") or hasattr(graph, "nrows")
    if isinstance(graph, Iterable) and not (tabular or isinstance(graph, bytes)):
        return _edge_list(list(graph), weight)
    raise TypeError(f"a graph is {_KINDS}, and not {type(graph).__name__}")


def node_attribute(graph: Any, name: str) -> list[object] | None:
    """Its values in the order of the nodes, if every node has it."""
    if _is(graph, "networkx", "Graph"):
        values = [value for _, value in graph.nodes(data=name)]
    elif _is(graph, "igraph", "Graph"):
        values = graph.vs[name] if name in graph.vs.attributes() else [None]
    else:
        rustworkx = _is(graph, "rustworkx", "PyGraph") or _is(graph, "rustworkx", "PyDiGraph")
        sage = _is(graph, "sage.graphs.generic_graph", "GenericGraph")
        data = graph.nodes() if rustworkx else map(graph.get_vertex, graph) if sage else [None]
        values = [each.get(name) if isinstance(each, Mapping) else None for each in data]
    return None if any(value is None for value in values) else values


def _is(value: object, module: str, name: str) -> bool:
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def _weight_in(label: object, weight: str) -> object:
    return label.get(weight) if isinstance(label, Mapping) else label


def _numbered(nodes: list[Hashable], edges: Iterable[Any], directed: bool) -> Arcs:
    position = {node: index for index, node in enumerate(nodes)}
    arcs = [(position[u], position[v], weight) for u, v, weight in edges]
    return Arcs(nodes, arcs, undirected=not directed, directed=directed)


def _igraph(graph: Any, weight: str) -> Arcs:
    """The nodes are the vertices' names if all differ, and else their indices."""
    names = graph.vs["name"] if "name" in graph.vs.attributes() else []
    named = len(set(names) - {None}) == graph.vcount()
    weights = graph.es[weight] if weight in graph.es.attributes() else [None] * graph.ecount()
    arcs = [(u, v, w) for (u, v), w in zip(graph.get_edgelist(), weights, strict=True)]
    nodes = names if named else list(range(graph.vcount()))
    return Arcs(nodes, arcs, undirected=not graph.is_directed(), directed=graph.is_directed())


def _rustworkx(graph: Any, weight: str) -> Arcs:
    """The nodes are the payloads if each has its own, and else the indices, which may have gaps."""
    indices, payloads = list(graph.node_indices()), graph.nodes()
    edges = ((u, v, _weight_in(label, weight)) for u, v, label in graph.weighted_edge_list())
    arcs = _numbered(indices, edges, _is(graph, "rustworkx", "PyDiGraph"))
    with suppress(TypeError):
        if len(set(payloads) - {None}) == len(indices):
            arcs.nodes = payloads
    return arcs


def _frame(frame: Any, options: GraphOptions) -> Arcs:
    columns = options.get("columns")
    entries = _frames.as_matrix(frame, bool(options.get("markov"))) if columns is None else None
    if entries is None:
        return _listed(_frames.as_edges(frame, columns, options.get("weight")), "weight")
    rows, others = entries.nonzero()
    arcs = _matrix(len(entries), rows, others, entries[rows, others])
    arcs.nodes = frame.index.tolist()
    return arcs


def _mapping(graph: Mapping[Any, Any], weight: str) -> Arcs:
    """Each node's neighbours, perhaps with their weights or attributes; or each edge's weight."""
    if graph and all(isinstance(value, numbers.Number) for value in graph.values()):
        if not all(isinstance(edge, tuple) and len(edge) == 2 for edge in graph):
            raise InvalidInput("a dict maps nodes to their neighbours, or pairs to their weights")
        return _listed([(*edge, value) for edge, value in graph.items()], weight)
    edges: list[tuple[Any, ...]] = []
    for node, around in graph.items():
        if isinstance(around, str | bytes) or not isinstance(around, Iterable):
            raise InvalidInput(f"the neighbours of {node!r:.80} are {around!r:.80}; list them")
        if isinstance(around, Mapping):
            edges += ((node, other, label) for other, label in around.items())
        else:
            edges += ((node, other) for other in around)
    if _pairs_could_be_weights(graph, edges):
        raise InvalidInput(
            "these neighbours may be nodes or (node, weight) pairs; "
            "write weights as {u: {v: weight}}, and give every node a key"
        )
    if _rows_could_be_a_matrix(graph):
        raise InvalidInput("these may be neighbours or the rows of a matrix; use a numpy.array")
    return _listed(edges, weight, list(graph))


def _pairs_could_be_weights(graph: Mapping[Any, Any], edges: list[tuple[Any, ...]]) -> bool:
    ends = (edge[1] for edge in edges if len(edge) == 2 and isinstance(edge[1], tuple | list))
    return any(
        isinstance(end, list) or (len(end) == 2 and end not in graph and end[0] in graph)
        for end in ends
    )


def _rows_could_be_a_matrix(graph: Mapping[Any, Any]) -> bool:
    rows = list(graph.values())
    square = all(isinstance(row, list | tuple) and len(row) == len(rows) for row in rows)
    numeric = square and all(isinstance(entry, numbers.Number) for row in rows for entry in row)
    return numeric and any(len(set(row)) < len(row) for row in rows)


def _square(matrix: Any) -> Any:
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InvalidInput(
            f"an adjacency matrix is square, and this one has the shape {matrix.shape}; "
            "if its rows are edges, pass map(tuple, array.tolist())"
        )
    return matrix


def _array(array: Any, weight: str, is_matrix: bool) -> Arcs:
    if not is_matrix and array.ndim == 2 and array.shape[1] == 2 and len(array) != 2:
        return _edge_list(list(map(tuple, array.tolist())), weight)
    if _square(array).shape == (2, 2) and array[0, 1] != array[1, 0] and not is_matrix:
        raise InvalidInput(
            "a 2 by 2 array that is not symmetric may be two edges or a matrix; "
            "pass a list of tuples"
        )
    rows, columns = array.nonzero()
    return _matrix(len(array), rows, columns, array[rows, columns])


def _matrix(order: int, rows: Any, columns: Any, values: Any) -> Arcs:
    kind = values.dtype.kind
    if kind not in "biufO" or (kind == "f" and sys.modules["numpy"].isnan(values).any()):
        raise InvalidInput("an adjacency matrix holds real numbers, and no NaN")
    # tolist would widen a float32, and turn its 0.1 into 0.10000000149.
    weights = list(values) if kind == "f" else values.tolist()
    arcs = [arc for arc in zip(rows.tolist(), columns.tolist(), weights, strict=True) if arc[2]]
    above = {(u, v) for u, v, _ in arcs if u < v}
    below = {(v, u) for u, v, _ in arcs if u > v}
    directed = bool(above and below and above != below)
    return Arcs(list(range(order)), arcs, undirected=False, directed=directed)


def _is_square(rows: Any) -> bool:
    """Rows of numbers. Three tuples of three are more likely to be arcs."""
    square = all(isinstance(row, Sized) and len(row) == len(rows) for row in rows)
    arcs = len(rows) == 3 and all(isinstance(row, tuple) for row in rows)
    return square and not arcs and all(isinstance(x, numbers.Number) for row in rows for x in row)


def _rows(rows: Any) -> Arcs:
    arcs = [(u, v, entry) for u, row in enumerate(rows) for v, entry in enumerate(row) if entry]
    return Arcs(list(range(len(rows))), arcs, undirected=False, directed=True)


def _edge_list(edges: list[Any], weight: str) -> Arcs:
    if _could_be_a_matrix(edges):
        raise InvalidInput(
            "these may be edges or the rows of a matrix; "
            "pass edges as a networkx.Graph, and a matrix as a numpy.array"
        )
    return _listed(edges, weight)


def _listed(edges: Iterable[Any], weight: str, nodes: Iterable[Hashable] = ()) -> Arcs:
    position = {node: index for index, node in enumerate(nodes)}
    arcs = []
    for edge in edges:
        whole = isinstance(edge, Iterable) and not isinstance(edge, str | bytes | Mapping)
        parts = tuple(edge) if whole else ()
        if len(parts) not in (2, 3):
            raise InvalidInput(f"an edge is (u, v) or (u, v, weight), and not {edge!r:.80}")
        u, v = (position.setdefault(end, len(position)) for end in parts[:2])
        arcs.append((u, v, _weight_in(parts[2], weight) if len(parts) == 3 else None))
    return Arcs(list(position), arcs, undirected=False)


def _could_be_a_matrix(rows: list[Any]) -> bool:
    """Square rows of numbers. Those short enough to be edges must also look like adjacencies."""
    if not rows or not all(isinstance(row, Sized) and len(row) == len(rows) for row in rows):
        return False
    if not all(isinstance(entry, numbers.Number) for row in rows for entry in row):
        return False
    square = [tuple(row) for row in rows]
    symmetric = square == list(zip(*square, strict=True))
    loopless = not any(row[i] for i, row in enumerate(square))
    if len(rows) <= 3 and all(isinstance(row, tuple) for row in rows):
        return len(rows) == 3 and symmetric and loopless
    return len(rows) > 3 or symmetric or loopless
