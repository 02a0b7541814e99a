"""The caller's arcs as a message.

A graph that needs no rule and no rounding is an `EdgeList`, which is compact and which every daemon
takes. Any other is an `ArcList`, which the daemon reads as it would read a file.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from fractions import Fraction

from cheeger._adapters import Arcs
from cheeger._errors import InvalidInput
from cheeger._numbers import exact, number_text
from cheeger._options import GraphOptions
from cheeger._text import counted, utf8
from cheeger.v1 import graph_pb2

_MAX_TOTAL_WEIGHT = 2**40
_ROW_SUM_TOLERANCE = 1e-6


def encode(
    graph: Arcs, options: GraphOptions, *, weighted: bool, signed: bool
) -> tuple[graph_pb2.Graph, list[str]]:
    """The message, and the notes that the daemon cannot give."""
    ruled = any(options.get(rule) for rule in ("loops", "markov", "directions"))
    ruled = ruled or options.get("vertex_weights") is not None
    if not weighted:
        edges, dropped = (None, _unused_weights(graph)) if ruled else _simple(graph)
        notes = []
    else:
        edges, dropped = None if ruled else _whole(graph, signed), []
        bare = sum(weight is None for _, _, weight in graph.arcs)
        notes = [f"gave weight 1 to {counted(bare, 'edge', 'edges')} without one"] if bare else []
    if edges is None:
        arcs = _arc_list(graph, weighted, signed, mirrored=bool(options.get("markov")))
        _name_vertices(arcs, graph.nodes)
        return graph_pb2.Graph(arcs=arcs), [f"dropped {what}" for what in dropped] + notes
    _name_vertices(edges, graph.nodes)
    loops = sum(u == v for u, v, _ in graph.arcs)
    parts = [counted(loops, "loop", "loops")] if loops else []
    parts += ["directions"] if graph.directed else []
    notes[:0] = ["dropped " + ", ".join(parts + dropped)] if parts or dropped else []
    if loops and options.get("objective") in ("conductance", "normalized"):
        notes.append("loops=True counts a loop's weight in its vertex's volume")
    if not graph.undirected and _looks_stochastic(graph):
        notes.append("every row adds up to 1; markov=True gives a chain's bottleneck ratio")
    order = len(graph.nodes)
    if not weighted and 2 * len(edges.tails) == order * (order - 1) > 2 and _unused_weights(graph):
        notes.append("without its weights this is a complete graph")
    return graph_pb2.Graph(edges=edges), notes


def _simple(graph: Arcs) -> tuple[graph_pb2.EdgeList, list[str]]:
    arcs = [(u, v) for u, v, _ in graph.arcs if u != v]
    pairs = list(dict.fromkeys((u, v) if u < v else (v, u) for u, v in arcs))
    repeats = len(arcs) - len(pairs if graph.undirected else set(arcs))
    dropped = [counted(repeats, "repeated edge", "repeated edges")] if repeats else []
    return _edge_list(graph, pairs), dropped + _unused_weights(graph)


def _unused_weights(graph: Arcs) -> list[str]:
    weights = (weight for u, v, weight in graph.arcs if u != v and weight is not None)
    unused = any(str(weight) not in ("1", "1.0", "True") for weight in weights)
    return ["weights (weighted=True uses them)"] if unused else []


def _whole(graph: Arcs, signed: bool) -> graph_pb2.EdgeList | None:
    """If the weights fit, and each edge is listed from one end, or each from both alike."""
    totals: dict[tuple[int, int], Fraction | int] = {}
    scale = 1
    for u, v, given in graph.arcs:
        if u != v:
            weight = _weight(graph, u, v, given, signed)
            if (scale := math.lcm(scale, weight.denominator)) >= 2**63:
                return None
            arc = (v, u) if graph.undirected and v < u else (u, v)
            totals[arc] = totals.get(arc, 0) + weight
    if any((v, u) in totals for u, v in totals):
        if any(totals.get((v, u)) != weight for (u, v), weight in totals.items()):
            return None
        totals = {(u, v): weight for (u, v), weight in totals.items() if u < v}
    scale = math.lcm(*{weight.denominator for weight in totals.values()})
    whole = [weight.numerator * (scale // weight.denominator) for weight in totals.values()]
    if sum(map(abs, whole)) > _MAX_TOTAL_WEIGHT:
        return None
    edges = _edge_list(graph, list(totals))
    edges.weight_scale = scale
    edges.weights.extend(whole)
    return edges


def _weight(graph: Arcs, u: int, v: int, given: object, signed: bool) -> Fraction | int:
    try:
        weight = 1 if given is None else exact(given, "its weight")
        # The diagonal of a rate matrix is negative.
        if weight < 0 and not signed and u != v:
            raise InvalidInput(f"its weight is {given}; only maxcut takes negative weights")
    except InvalidInput as error:
        raise InvalidInput(f"edge {(graph.nodes[u], graph.nodes[v])!r}: {error}") from None
    return weight


def _edge_list(graph: Arcs, pairs: Sequence[tuple[int, int]]) -> graph_pb2.EdgeList:
    tails, heads = [u for u, _ in pairs], [v for _, v in pairs]
    return graph_pb2.EdgeList(vertex_count=len(graph.nodes), tails=tails, heads=heads)


def _arc_list(graph: Arcs, weighted: bool, signed: bool, mirrored: bool) -> graph_pb2.ArcList:
    """An undirected edge is one arc, which no rule pairs with another; in a chain it is two."""
    arcs = graph.arcs
    if graph.undirected:
        arcs = [(min(u, v), max(u, v), weight) for u, v, weight in arcs]
        arcs += [(v, u, weight) for u, v, weight in arcs if mirrored and u != v]

    def text(u: int, v: int, given: object) -> str:
        if isinstance(given, float) and 0 <= given < math.inf:
            return repr(float(given))
        return number_text(_weight(graph, u, v, given, signed))

    return graph_pb2.ArcList(
        vertex_count=len(graph.nodes),
        tails=[u for u, _, _ in arcs],
        heads=[v for _, v, _ in arcs],
        weights=[text(*arc) for arc in arcs] if weighted else [],
    )


def _looks_stochastic(graph: Arcs) -> bool:
    sums = [0.0] * len(graph.nodes)
    for u, _, weight in graph.arcs:
        try:
            sums[u] += float(weight)  # type: ignore[arg-type]
        except (TypeError, ValueError, OverflowError):
            return False
    branches = len(graph.arcs) > len(sums)
    return branches and all(abs(total - 1) < _ROW_SUM_TOLERANCE for total in sums)


def _name_vertices(edges: graph_pb2.EdgeList | graph_pb2.ArcList, nodes: list[Hashable]) -> None:
    """Labels stand for the nodes wherever the objects are gone, as after a kernel restart."""
    labels = [utf8(str(node)) for node in nodes]
    if len(set(labels)) < len(labels):
        labels = [utf8(repr(node)) for node in nodes]
    if len(set(labels)) < len(labels):
        labels = [f"{label} #{index}" for index, label in enumerate(labels)]
    for first in (0, 1):
        if all(label == str(number) for number, label in enumerate(labels, first)):
            edges.first_label = first
            return
    edges.labels.extend(labels)
