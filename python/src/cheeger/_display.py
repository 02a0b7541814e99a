"""Results as text and as HTML. Whatever comes from a graph or a daemon is escaped."""

from __future__ import annotations

import html
import math
from collections.abc import Callable, Collection, Hashable, Iterable
from fractions import Fraction
from typing import Any

from cheeger._records import Answer, BoundsRecord, CutRecord, Verdict
from cheeger._text import ROUNDED_DIGITS, counted, decimal, legible, printable, probably

_MAX_NODES_SHOWN = 60
_MAX_LABEL_LENGTH = 60
_QUANTITIES = {
    "cut": "maximum cut",
    "expansion": "edge expansion",
    "sparsest": "sparsest cut",
    "normalized": "normalized cut",
}
_STOPS = {
    "within_gap": "within the gap",
    "limit": "stopped at the time limit",
    "cancelled": "cancelled",
}
_CELL = 'style="text-align:left;vertical-align:top"'


def quantity(answer: CutRecord) -> str:
    if answer.task == "bisect":
        return f"lightest cut of size {getattr(answer, 'size', '')}"
    name = _QUANTITIES.get(answer.objective, answer.objective)
    return name if answer.max_size is None else f"{name} for sizes up to {answer.max_size}"


def statement(answer: CutRecord) -> str:
    """Only bounds that meet are written as an equation."""
    lower, upper = _bound(answer, answer.lower, math.floor), _bound(answer, answer.upper, math.ceil)
    if answer.lower == answer.upper and (lower == upper or not answer.rounded):
        return f"{quantity(answer)} = {upper if answer.rounded else answer.upper}"
    return f"{lower} ≤ {quantity(answer)} ≤ {upper}"


def judgement(answer: CutRecord, verdict: Verdict, at_least: Fraction) -> str:
    if verdict == "holds":
        return f"holds: {quantity(answer)} ≥ {at_least}"
    if verdict == "fails":
        upper = _bound(answer, answer.upper, math.ceil)
        between = f" ≤ {upper}" if Fraction(upper) < at_least else ""
        return f"fails: {quantity(answer)}{between} < {at_least}"
    return f"unknown at {at_least}: {statement(answer)}"


def aside(answer: CutRecord) -> str:
    """What a one-line display adds about a bound that is not proved."""
    return f", {probably(answer.probable_lower)}" if answer.probable_lower else ""


def _bound(answer: CutRecord, value: Fraction, rounding: Callable[[Fraction], int]) -> str:
    return decimal(value, rounding, ROUNDED_DIGITS) if answer.rounded else legible(value, rounding)


def overall_bounds(bounds: BoundsRecord) -> list[tuple[str, str, str]]:
    """Each bound's attribute, title and value."""
    titles = {
        "spectral": "spectral, λ₂/2",
        "sdp_bqp": "SDP with BQP inequalities",
        "mincut": "minimum cut",
        "cheap": "cheap SDP, least of any size",
        "dnn": "DNN, least of any size",
    }
    return [(name, title, _floor(getattr(bounds, name))) for name, title in titles.items()]


def cut_html(answer: CutRecord, headline: str, nodes: Collection[Hashable] | None) -> str:
    rows = []
    if answer.rounded:
        rows.append(("weights", "rounded to the safe side; the bounds are true for them as given"))
    elif answer.lower != answer.upper:
        rows.append(("bounds", f"{_floor(answer.lower)} to {decimal(answer.upper, math.ceil)}"))
    elif answer.upper.denominator > 1:
        rows.append(("decimal", decimal(answer.upper)))
    if answer.probable_lower:
        chance = f"the chance that it is wrong is at most {answer.error_probability:g}"
        rows.append(("lower bound", f"{probably(answer.probable_lower)}; {chance}"))
    if nodes is not None:
        rows.append((f"set of {len(nodes):,}", _listed(nodes)))
    work = [counted(answer.nodes, "node", "nodes")]
    if answer.automorphisms:
        work.append(f"{decimal(Fraction(answer.automorphisms))} automorphisms")
    return _card(headline, rows, answer, work)


def bounds_html(bounds: BoundsRecord) -> str:
    rows = [(title, text) for _, title, text in overall_bounds(bounds)]
    sizes = [
        [size.size, _floor(size.cheap), _floor(size.dnn), _or_dash(size.upper)]
        for size in bounds.sizes
    ]
    table = table_html(["size", "cheap", "DNN", "best set"], sizes)
    details = f"<details><summary>for each size</summary>{table}</details>"
    return _card("lower bounds on the edge expansion", rows, bounds, []) + details


def table_html(headings: Iterable[object], rows: Iterable[Iterable[object]]) -> str:
    body = _row("th", headings) + "".join(_row("td", row) for row in rows)
    return f'<table class="tex2jax_ignore mathjax_ignore">{body}</table>'


def shortened(label: object) -> str:
    text = printable(str(label))
    return text if len(text) <= _MAX_LABEL_LENGTH else text[: _MAX_LABEL_LENGTH - 1] + "…"


def _card(headline: str, rows: list[tuple[str, str]], answer: Answer, work: list[str]) -> str:
    size = [counted(answer.vertices, "vertex", "vertices"), counted(answer.edges, "edge", "edges")]
    work = [*work, f"{answer.seconds:.3g} s on the {answer.backend.upper()}"]
    work += [_STOPS[answer.status]] if answer.status in _STOPS else []
    rows = [*rows, ("graph", ", ".join(size)), ("search", ", ".join(work))]
    rows += [("note", printable(note)) for note in answer.notes]
    body = "".join(
        f"<tr><th {_CELL}>{_escaped(key)}</th><td {_CELL}>{_escaped(text)}</td></tr>"
        for key, text in rows
    )
    # The classes keep MathJax from reading a label's dollar signs.
    return (
        '<div class="tex2jax_ignore mathjax_ignore">'
        f"<p><strong>{_escaped(headline)}</strong></p>"
        f'<table style="margin-left:0;max-width:48em">{body}</table></div>'
    )


def _escaped(text: object) -> str:
    return html.escape(str(text))


def _row(tag: str, cells: Iterable[object]) -> str:
    return "<tr>" + "".join(f"<{tag}>{_escaped(cell)}</{tag}>" for cell in cells) + "</tr>"


def _floor(bound: Fraction | float | None) -> str:
    return "-" if bound is None else decimal(bound, math.floor)


def _or_dash(value: object) -> object:
    return "-" if value is None else value


def _listed(nodes: Collection[Any]) -> str:
    try:
        # Labels from a file are strings, and 10 belongs after 9.
        ordered = sorted(nodes, key=lambda v: (len(v) * v.isdigit(), v) if type(v) is str else v)
    except TypeError:
        ordered = sorted(nodes, key=str)
    text = ", ".join(map(shortened, ordered[:_MAX_NODES_SHOWN]))
    more = len(nodes) - _MAX_NODES_SHOWN
    return f"{text}, and {more:,} more" if more > 0 else text
