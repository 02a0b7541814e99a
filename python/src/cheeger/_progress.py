"""Snapshots of a job, and the live bar that shows them."""

from __future__ import annotations

import html
import shutil
import sys
import time
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from cheeger._numbers import fraction
from cheeger._options import word
from cheeger._text import counted, interval, printable, probably
from cheeger.v1 import job_pb2

if TYPE_CHECKING:
    from typing_extensions import Self

# A job that ends sooner shows no bar, and so does not flicker.
_QUIET_SECONDS = 0.3
# Jupyter drops output that comes too fast.
_REDRAW_SECONDS = 0.05
_TERMINAL_BAR_WIDTH = 10
# Room for the terminal's own "^C", which must not wrap.
_ECHO_WIDTH = 2


@dataclass(frozen=True)
class Progress:
    """A job as it stands. The bounds are true, and None until the search has reported."""

    state: str
    """"queued", "running", "suspended", "finished" or "failed"."""
    phase: str
    lower: Fraction | None
    upper: Fraction | None
    open_sizes: int
    open_nodes: int
    nodes: int
    seconds: float
    queue_position: int
    """1 for the job whose turn is next; 0 for one that is not waiting."""
    probable_lower: float | None = None
    """A lower bound that is not proved: it rests on a random start."""

    def __str__(self) -> str:
        waiting = f"waiting at place {self.queue_position} of the queue"
        phase = waiting if self.queue_position else printable(self.phase) or self.state
        if self.lower is None or self.upper is None:
            return phase
        probable = f"{probably(self.probable_lower)}  " if self.probable_lower else ""
        return (
            f"{interval(self.lower, self.upper)}  gap {_gap(self):.1%}  {probable}"
            f"{counted(self.open_sizes, 'size', 'sizes')} open  "
            f"{counted(self.nodes, 'node', 'nodes')}  {self.seconds:.1f} s  {phase}"
        )


def progress_from(message: job_pb2.Progress) -> Progress:
    return Progress(
        state=word(job_pb2.JobState, message.state),
        phase=message.phase,
        lower=fraction(message.lower) if message.lower else None,
        upper=fraction(message.upper) if message.upper else None,
        open_sizes=message.open_sizes,
        open_nodes=message.open_nodes,
        nodes=message.nodes,
        seconds=message.seconds,
        queue_position=message.queue_position,
        probable_lower=message.probable_lower or None,
    )


def _gap(progress: Progress) -> float:
    if progress.lower is None or progress.upper is None:
        return 1.0
    width = max(abs(progress.lower), abs(progress.upper))
    return min(1.0, float((progress.upper - progress.lower) / width)) if width else 0.0


class Bar:
    """A line that redraws itself, in a notebook's cell or on standard error, and then vanishes.

    `wanted=None` shows it only where someone can see it move.
    """

    def __init__(self, wanted: bool | None) -> None:
        shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
        self._notebook = hasattr(shell, "kernel")
        visible = self._notebook or (sys.stderr is not None and sys.stderr.isatty())
        self._wanted = visible if wanted is None else wanted
        self._due = time.monotonic() + (0 if wanted else _QUIET_SECONDS)
        self._handle: Any = None
        self._width = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._handle:
            self._handle.update({"text/plain": "", "text/html": ""}, raw=True)
        if self._width:
            print(
                "\r" + " " * (self._width + _ECHO_WIDTH) + "\r", end="", file=sys.stderr, flush=True
            )

    def is_due(self) -> bool:
        return self._wanted and time.monotonic() >= self._due

    def show_progress(self, progress: Progress) -> None:
        """The bar fills as the gap closes."""
        self.show(1 - _gap(progress), str(progress))

    def show(self, done: float | None, text: str) -> None:
        if not self.is_due():
            return
        self._due = time.monotonic() + _REDRAW_SECONDS
        if self._notebook:
            self._show_in_cell(done, text)
        else:
            self._show_on_terminal(done, text)

    def _show_in_cell(self, done: float | None, text: str) -> None:
        value = "" if done is None else f' value="{done:.4f}"'
        markup = (
            f'<progress{value} style="vertical-align:middle"></progress> '
            f'<span style="font-family:monospace;white-space:pre">{html.escape(text)}</span>'
        )
        bundle = {"text/plain": text, "text/html": markup}
        if self._handle:
            self._handle.update(bundle, raw=True)
        else:
            display = sys.modules["IPython.display"].display
            self._handle = display(bundle, raw=True, display_id=True)

    def _show_on_terminal(self, done: float | None, text: str) -> None:
        if done is not None:
            text = f"|{'#' * int(done * _TERMINAL_BAR_WIDTH):-<{_TERMINAL_BAR_WIDTH}}| {text}"
        line = text[: shutil.get_terminal_size().columns - _ECHO_WIDTH - 1]
        print("\r" + line.ljust(self._width), end="", file=sys.stderr, flush=True)
        self._width = len(line)
