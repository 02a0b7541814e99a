"""What a job found."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cheeger import _display
from cheeger._errors import Undecided
from cheeger._text import interval

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from cheeger._origin import Origin


class _Word(str, Enum):
    """Equal to its word, and printed as it."""

    __str__ = str.__str__
    __repr__ = str.__repr__


class Status(_Word):
    """How a job ended. Its bounds are true in every case."""

    OPTIMAL = "optimal"
    LIMIT = "limit"
    CANCELLED = "cancelled"


class Verdict(_Word):
    """True if it holds and false if it fails. Testing an unknown one raises `Undecided`."""

    HOLDS = "holds"
    FAILS = "fails"
    UNKNOWN = "unknown"

    def __bool__(self) -> bool:
        if self == "unknown":
            raise Undecided(
                "the verdict is unknown, since the search stopped first; allow it more time, "
                'or compare .verdict with "holds", "fails" and "unknown"'
            )
        return self == "holds"


@dataclass(frozen=True)
class Sample:
    """Both bounds at one moment, rounded for plots."""

    seconds: float
    lower: float
    upper: float
    nodes: int


@dataclass(frozen=True)
class SizeBounds:
    """Bounds on the least ratio among the sets of one size; None if not reached."""

    size: int
    upper: Fraction | None
    cheap: Fraction | None
    dnn: Fraction | None


@dataclass(frozen=True)
class SplitReport:
    """Pre-elimination's least bound and best value, and what became of the sizes that survived."""

    lower: Fraction
    upper: Fraction
    survivors: int
    solved_in_root: int
    nodes: int
    elimination_seconds: float


@dataclass(frozen=True)
class DinkelbachStep:
    """One exact minimisation of cut - gamma * size, and its minimiser."""

    gamma: Fraction
    cut: Fraction
    size: Fraction
    nodes: int


@dataclass(frozen=True, repr=False, kw_only=True)
class Answer:
    task: str
    status: Status
    vertices: int
    edges: int
    seconds: float
    backend: str
    """"gpu" if any matrix work ran there, and else "cpu"."""
    notes: tuple[str, ...]
    """What was dropped from the graph, and hints."""
    job_id: str | None
    """None from `solve_many`, whose jobs the daemon does not keep."""


@dataclass(frozen=True, repr=False, kw_only=True)
class CutAnswer(Answer):
    objective: str
    """"expansion", "conductance" or "sparsest"; "cut" for `bisect` and `maxcut`."""
    lower: Fraction
    upper: Fraction
    nodes: int
    """Of the branch-and-bound tree."""
    history: tuple[Sample, ...]
    split: SplitReport | None
    dinkelbach: tuple[DinkelbachStep, ...]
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
        pos: Mapping[Any, Sequence[float]] | None = None,
        labels: bool | None = None,
    ) -> Axes:
        """Draws the graph with its best cut. By default only a small graph gets labels."""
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
        """The optimum. Raises `Undecided` if the search stopped before its bounds met."""
        if self.lower != self.upper:
            raise Undecided(
                f"the search stopped ({self.status}) with the value somewhere in "
                f"{interval(self.lower, self.upper)}; use .lower and .upper, or allow it more time"
            )
        return self.upper

    def __repr__(self) -> str:
        return f"<Result: {_display.statement(self)}, {self.status}, set of {len(self.set)}>"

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
        return f"<Verification {_display.judgement(self)}>"

    def _repr_html_(self) -> str:
        return _display.cut_html(self, _display.judgement(self), self.set)


@dataclass(frozen=True, repr=False, kw_only=True)
class Bounds(Answer):
    """Lower bounds on the edge expansion. One that the job did not reach is None."""

    spectral: float | None
    sdp_bqp: float | None
    mincut: float | None
    cheap: float | None
    dnn: float | None
    sizes: tuple[SizeBounds, ...]

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws the bounds for each size k."""
        from cheeger import _plots

        return _plots.sizes(self, ax)

    def __repr__(self) -> str:
        parts = (f"{name} {text}" for name, _, text in _display.overall_bounds(self))
        return f"<Bounds: {', '.join(parts)}>"

    def _repr_html_(self) -> str:
        return _display.bounds_html(self)
