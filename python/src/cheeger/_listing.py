"""A list of jobs that shows as a table."""

from __future__ import annotations

from typing import Any

from cheeger._display import shortened, table_html
from cheeger._job import Job

_HEADINGS = ["job", "name", "task", "state", "lower", "upper", "nodes", "seconds"]


class JobList(list[Job[Any]]):
    """It shows each job as it stood when the daemon last told of it."""

    def _rows(self) -> list[list[str]]:
        return [[shortened(cell) for cell in job._cells()] for job in self]

    def __repr__(self) -> str:
        if not self:
            return "[]"
        rows = [_HEADINGS, *self._rows()]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)

    def _repr_html_(self) -> str:
        return table_html(_HEADINGS, self._rows())
