"""The results that the caller gets."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cheeger import _display
from cheeger._errors import Undecided
from cheeger._records import (
    BoundsRecord,
    CutRecord,
    DinkelbachStep,
    Sample,
    SizeBounds,
    SplitReport,
    Status,
    Verdict,
)
from cheeger._text import ROUNDED_DIGITS, interval

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike

    from cheeger._origin import Origin


# Pickles name the records by this module.
__all__ = [
    "Bounds",
    "DinkelbachStep",
    "Result",
    "Sample",
    "SizeBounds",
    "SplitReport",
    "Status",
    "Verdict",
    "Verification",
]


@dataclass(frozen=True, repr=False, kw_only=True)
class CutAnswer(CutRecord):
    _origin: Origin = field(compare=False)

    def save_certificate(self, path: str | os.PathLike[str]) -> Path:
        """Downloads the proof for `cheeger check`. The job must have had `certificate=True`."""
        return self._origin.save_certificate(path)

    def save_graph(self, path: str | os.PathLike[str]) -> Path:
        """Writes the graph in the form that `cheeger check` needs beside the certificate."""
        return self._origin.save_graph(path)

    def plot(
        self,
        ax: Axes | None = None,
        *,
        pos: Mapping[Any, Sequence[float]] | ArrayLike | None = None,
        labels: bool | None = None,
    ) -> Axes:
        """Draws the graph with its best cut, and widths that follow the weights.

        `pos` maps nodes to points, or has a row for each node in the graph's order. By default
        only a small graph gets labels.
        """
        from cheeger import _plots

        return _plots.cut(self, self._origin.drawing(), ax, pos, labels)

    def plot_history(self, ax: Axes | None = None) -> Axes:
        """Draws both bounds over time."""
        from cheeger import _plots

        return _plots.history(self, ax)


@dataclass(frozen=True, repr=False, kw_only=True)
class Result(CutAnswer):
    """The answer of `solve`, `bisect` or `maxcut`."""

    set: frozenset[Any]
    """The smaller side of the best cut. Its value is `upper`, or for a maximum cut `lower`."""
    size: int | None
    """Of `bisect`."""

    @property
    def value(self) -> Fraction:
        """The exact optimum. Raises `Undecided` unless the bounds meet."""
        if self.status == Status.WITHIN_GAP:
            raise Undecided(
                f"the value is known only to lie in "
                f"{interval(self.lower, self.upper, ROUNDED_DIGITS)}, because "
                f"{'the weights do not fit exactly' if self.rounded else 'a gap was allowed'}; "
                "use .lower and .upper"
            )
        if self.lower != self.upper:
            raise Undecided(
                f"the search stopped ({self.status}) with the value somewhere in "
                f"{interval(self.lower, self.upper)}; use .lower and .upper, or allow it more time"
            )
        return self.upper

    def __repr__(self) -> str:
        known = _display.statement(self) + _display.aside(self)
        return f"<Result: {known}, {self.status}, set of {len(self.set)}>"

    def _repr_html_(self) -> str:
        return _display.cut_html(self, _display.statement(self), self.set)


@dataclass(frozen=True, repr=False, kw_only=True)
class Verification(CutAnswer):
    """The answer of `verify`. It is as true or false as its verdict, and raises if that does."""

    verdict: Verdict
    at_least: Fraction
    set: frozenset[Any] | None
    """If it fails, a set whose value `upper` is below the threshold."""

    def __bool__(self) -> bool:
        return bool(self.verdict)

    def __repr__(self) -> str:
        return f"<Verification {self._judgement()}{_display.aside(self)}>"

    def _repr_html_(self) -> str:
        return _display.cut_html(self, self._judgement(), self.set)

    def _judgement(self) -> str:
        return _display.judgement(self, self.verdict, self.at_least)


@dataclass(frozen=True, repr=False, kw_only=True)
class Bounds(BoundsRecord):
    """Lower bounds on the edge expansion. One that the job did not reach is None."""

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws the bounds for each size k."""
        from cheeger import _plots

        return _plots.sizes(self, ax)

    def __repr__(self) -> str:
        parts = (f"{name} {text}" for name, _, text in _display.overall_bounds(self))
        return f"<Bounds: {', '.join(parts)}>"

    def _repr_html_(self) -> str:
        return _display.bounds_html(self)
