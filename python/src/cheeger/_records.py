"""What a job found, as plain data. `_results` adds what can be done with it."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum
from fractions import Fraction

from cheeger._errors import Undecided


class _Word(str, Enum):
    """Equal to its word, and printed as it."""

    __str__ = str.__str__
    __repr__ = str.__repr__


class Status(_Word):
    """How a job ended. Its bounds are true in every case."""

    OPTIMAL = "optimal"
    WITHIN_GAP = "within_gap"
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
    """None if the daemon has not kept the job."""


@dataclass(frozen=True, repr=False, kw_only=True)
class CutRecord(Answer):
    objective: str
    """"expansion", "conductance", "sparsest" or "normalized"; "cut" for `bisect` and `maxcut`."""
    lower: Fraction
    upper: Fraction
    nodes: int
    """Of the branch-and-bound tree."""
    history: tuple[Sample, ...]
    split: SplitReport | None
    dinkelbach: tuple[DinkelbachStep, ...]
    max_size: Fraction | None = None
    """Only sets of at most this size counted."""
    rounded: bool = False
    """The weights did not fit exactly. The bounds are still true for them as they were given."""
    automorphisms: int | None = None
    """The order of the group that the search used."""
    probable_lower: float | None = None
    """A lower bound above `lower` that is not proved: it rests on a random start."""
    error_probability: float | None = None
    """The most that the chance of `probable_lower` being wrong can be."""


@dataclass(frozen=True, repr=False, kw_only=True)
class BoundsRecord(Answer):
    spectral: float | None
    sdp_bqp: float | None
    mincut: float | None
    cheap: float | None
    dnn: float | None
    sizes: tuple[SizeBounds, ...]
