"""The three plots. Colours are Okabe and Ito's, and shapes differ too, for print in grey."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

try:
    import networkx as nx  # type: ignore[import-untyped, unused-ignore]
    import numpy as np
    from matplotlib import pyplot
    from matplotlib.axes import Axes
    from matplotlib.collections import LineCollection
    from matplotlib.ticker import MaxNLocator
except ImportError as error:
    raise ImportError(f"plots need the extra cheeger[plot]: {error}") from error

from cheeger._display import quantity, shortened, statement
from cheeger._errors import InvalidInput
from cheeger._origin import Drawing
from cheeger._records import BoundsRecord, CutRecord
from cheeger._text import counted

_BLUE, _SKY, _RED, _GREEN, _GREY = "#0072B2", "#9CCFF0", "#D55E00", "#009E73", "#8C8C8C"
_MAX_LABELLED = 50
# Stress layouts are the clearest, but take quadratic memory.
_MAX_STRESS_LAYOUT = 400
_MAX_LAYOUT = 5_000
# The ideal length of a cut edge against the others, which draws the two sides apart.
_CUT_EDGE_LENGTH = 2.2
_MARGIN = 0.25
# The width of the heaviest edge against that of an unweighted one.
_HEAVIEST = 3.5
# The least width in points, of one edge and of all of a kind together, so that light ones show.
_THINNEST, _THINNEST_TOGETHER = 0.5, 4.0


def cut(
    answer: CutRecord,
    drawing: Drawing,
    ax: Axes | None,
    pos: object,
    labels: bool | None,
) -> Axes:
    inside = drawing.inside
    graph = nx.Graph()
    graph.add_nodes_from(range(len(drawing.nodes)))
    graph.add_weighted_edges_from(drawing.edges, "size")
    if drawing.one_component and inside:
        graph = graph.subgraph(nx.node_connected_component(graph, min(inside))).copy()
    crossing = [(u, v) for u, v in graph.edges if (u in inside) != (v in inside)]
    others = [(u, v) for u, v in graph.edges if (u in inside) == (v in inside)]
    at = _layout(graph, crossing) if pos is None else _given(pos, drawing, list(graph))

    ax = ax or _new_axes(5.6, 4.4)
    labelled = len(graph) <= _MAX_LABELLED if labels is None else labels
    names = {v: shortened(drawing.nodes[v]) for v in graph} if labelled else {}
    fit_inside = labelled and all(len(name) <= 3 for name in names.values())
    area = 190.0 if fit_inside else min(70.0, max(3.0, 4500 / len(graph)))
    width = min(0.8, max(0.15, 12 / max(1, len(graph.edges)) ** 0.5))

    cut_width = min(1.4, max(0.3, 8 / max(1, len(crossing)) ** 0.5))
    sizes = [abs(weight) for _, _, weight in graph.edges(data="size")]
    heaviest, weighted = max(sizes, default=1), len(set(sizes)) > 1

    def lines(edges: list[tuple[int, int]], uniform: float, **style: Any) -> None:
        # Weighted edges share one scale, so that a cut looks as heavy as it is.
        shares = (abs(graph.edges[edge]["size"]) / heaviest for edge in edges)
        least = min(_THINNEST, max(0.04, _THINNEST_TOGETHER / max(1, len(edges))))
        widths = [max(least, _HEAVIEST * width * share) for share in shares]
        style["linewidths"] = widths if weighted and edges else uniform
        ax.add_collection(LineCollection([(at[u], at[v]) for u, v in edges], zorder=1, **style))

    lines(others, width, colors=_GREY, alpha=0.7)
    cut_label = f"cut: {counted(len(crossing), 'edge', 'edges')}"
    dashes = "solid" if weighted else "dashed"
    lines(crossing, cut_width, colors=_RED, linestyles=dashes, label=cut_label)
    sides = [(True, "$S$", "o", _SKY, _BLUE, 1.0), (False, "the rest", "s", "white", "0.3", 0.8)]
    for within, name, marker, face, rim, shrink in sides:
        side = [at[v] for v in graph if (v in inside) == within]
        ax.scatter(
            [point[0] for point in side],
            [point[1] for point in side],
            s=area * shrink,
            marker=marker,
            facecolors=face,
            edgecolors=rim,
            linewidths=min(0.8, area / 30 + 0.2),
            zorder=2,
            label=f"{name}: {counted(len(side), 'vertex', 'vertices')}",
        )
    for v, text in names.items():
        ax.annotate(
            text,
            (at[v][0], at[v][1]),
            xytext=(0, -0.5 if fit_inside else 5),
            textcoords="offset points",
            ha="center",
            va="center" if fit_inside else "bottom",
            fontsize=7,
            parse_math=False,
            usetex=False,
            bbox=None if fit_inside else {"color": "white", "alpha": 0.7, "pad": 0.3, "lw": 0},
        )
    ax.set_title(_capitalised(statement(answer)), fontsize=11, usetex=False)
    ax.set_aspect("equal", adjustable="datalim")
    ax.set_axis_off()
    scale = (45 / area) ** 0.5
    place: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, 0.0)}
    legend = ax.legend(ncols=3, frameon=False, fontsize=9, markerscale=scale, **place)
    for line in legend.get_lines():
        line.set_linewidth(1.4)
    return ax


def _given(pos: Any, drawing: Drawing, shown: list[int]) -> dict[int, Any]:
    """Of points in more than two dimensions, the first two are drawn."""
    if hasattr(pos, "loc"):
        pos = dict(zip(pos.index, pos.to_numpy(), strict=True))
    if not isinstance(pos, Mapping):
        points, count = np.asarray(pos, dtype=float), len(drawing.all_nodes)
        if points.ndim != 2 or len(points) != count or points.shape[1] < 2:
            raise InvalidInput(f"pos has the shape {points.shape}, and needs ({count}, 2)")
        pos = dict(zip(drawing.all_nodes, points, strict=True))
    try:
        return {v: tuple(pos[drawing.nodes[v]])[:2] for v in shown}
    except KeyError as error:
        raise InvalidInput(f"pos lacks the node {error}") from None


def _layout(graph: Any, crossing: list[tuple[int, int]]) -> dict[int, Any]:
    if len(graph) > _MAX_LAYOUT:
        raise InvalidInput(f"a layout of over {_MAX_LAYOUT:,} vertices is too slow; pass pos=")
    if len(graph) <= _MAX_STRESS_LAYOUT and nx.is_connected(graph):
        nx.set_edge_attributes(graph, dict.fromkeys(crossing, _CUT_EDGE_LENGTH), "length")
        start = nx.spring_layout(graph, seed=0)
        at = nx.kamada_kawai_layout(graph, pos=start, weight="length")
    else:
        nx.set_edge_attributes(graph, dict.fromkeys(crossing, _CUT_EDGE_LENGTH**-3), "pull")
        at = nx.spring_layout(graph, seed=0, weight="pull")
    # Turn the long axis of the picture along the long axis of the page.
    points = np.array(list(at.values()))
    points -= points.mean(axis=0)
    axes = np.linalg.svd(points, full_matrices=False)[2]
    return dict(zip(at, points @ axes.T, strict=True))


def history(answer: CutRecord, ax: Axes | None) -> Axes:
    if not answer.history:
        raise InvalidInput("this result has no history; solve_many keeps none")
    ax = ax or _new_axes(5.6, 3.4)
    per_second, unit = (1, "s") if answer.history[-1].seconds >= 1 else (1000, "ms")
    times = [sample.seconds * per_second for sample in answer.history]
    lower = [sample.lower for sample in answer.history]
    upper = [sample.upper for sample in answer.history]
    ax.fill_between(times, lower, upper, step="post", color="0.93", linewidth=0)
    last: dict[str, Any] = {"where": "post", "markevery": [-1], "markersize": 4}
    ax.step(times, upper, "o--", color=_RED, label="upper bound", **last)
    ax.step(times, lower, "o-", color=_BLUE, label="lower bound", **last)
    if answer.probable_lower:
        label = "probable lower bound (not proved)"
        ax.axhline(answer.probable_lower, color=_GREEN, linestyle=":", label=label)
    ax.set_xlim(left=0)
    # The first bounds are from before any work, and would flatten the rest.
    later = (pair for pair in zip(lower, upper, strict=True) if pair[1] < upper[0])
    low, high = next(later, (0.0, 0.0))
    if (spread := high - low) > 0:
        ax.set_ylim(low - _MARGIN * spread, high + _MARGIN * spread)
    ax.set_title(_capitalised(statement(answer)), fontsize=11, usetex=False)
    return _framed(ax, f"time ({unit})", quantity(answer))


def sizes(bounds: BoundsRecord, ax: Axes | None) -> Axes:
    ax = ax or _new_axes(5.6, 3.6)
    series = [
        ("upper", r"best set $u_k$", "v", _RED),
        ("dnn", r"DNN bound $\tilde\ell_k$", "o", _BLUE),
        ("cheap", r"cheap bound $\ell_k$", "x", _GREEN),
    ]
    size = 4.5 if len(bounds.sizes) <= 40 else 2.5
    for name, label, marker, colour in series:
        known = [row for row in bounds.sizes if getattr(row, name) is not None]
        if known:
            points = [row.size for row in known], [float(getattr(row, name)) for row in known]
            style: dict[str, Any] = {"markersize": size, "linewidth": 0.7, "fillstyle": "none"}
            ax.plot(*points, marker=marker, color=colour, label=label, **style)
    if uppers := [row.upper for row in bounds.sizes if row.upper is not None]:
        label = f"best of all sizes, $u^* = {min(uppers)}$"
        ax.axhline(float(min(uppers)), color="0.3", linewidth=0.8, linestyle=":", label=label)
    elif not ax.lines:
        raise InvalidInput("the job stopped before it had a bound for any size")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    return _framed(ax, "size $k$", r"bounds on $\min_{|S| = k}\ \mathrm{cut}(S) / k$")


def _new_axes(width: float, height: float) -> Axes:
    return pyplot.figure(figsize=(width, height), layout="constrained").add_subplot()


def _framed(ax: Axes, xlabel: str, ylabel: str) -> Axes:
    ax.set(xlabel=xlabel, ylabel=ylabel)
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(frameon=False, fontsize=9, loc="best")
    return ax


def _capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]
