"""What a pandas frame holds: an adjacency matrix, or a table of edges."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

from cheeger._errors import InvalidInput

_END_NAMES = [
    ("source", "target"),
    ("from", "to"),
    ("src", "dst"),
    ("tail", "head"),
    ("u", "v"),
    ("i", "j"),
    ("node1", "node2"),
    ("row", "col"),
]
_CHOOSE = "name them with columns=(end, other_end) or (end, other_end, weight)"


def as_matrix(frame: Any, expected: bool) -> Any | None:
    """The entries with the columns in the rows' order, if both have the same labels."""
    # A frame read from CSV has numbers down the side, and the same as text across the top.
    rows, columns = ([str(label) for label in axis] for axis in (frame.index, frame.columns))
    if sorted(rows) != sorted(columns):
        return None
    if len(set(rows)) < len(rows):
        raise InvalidInput("this frame names a vertex twice")
    if len(rows) <= 3 and _is_unlabelled(frame) and not expected:
        raise InvalidInput(
            "these may be edges or the rows of a matrix; "
            "pass edges with columns=(0, 1) or (0, 1, 2), and a matrix as frame.to_numpy()"
        )
    position = {label: index for index, label in enumerate(columns)}
    return frame.to_numpy()[:, [position[label] for label in rows]]


def as_edges(
    frame: Any, columns: Sequence[Hashable] | str | None, weight: str | None
) -> list[tuple[Any, ...]]:
    """Rows of two ends and, if a column has them, the weight."""
    if not frame.columns.is_unique:
        raise InvalidInput("two columns of this frame have the same name")
    if columns is None:
        chosen = _ends(frame, weight or "weight")
    else:
        chosen = [_column(frame, name) for name in _listed(columns)]
        if len(chosen) not in (2, 3) or len(set(chosen)) < len(chosen):
            raise InvalidInput(f"columns is {columns!r}; it takes two ends, and perhaps a weight")
    if len(chosen) == 2 and weight:
        chosen.append(_column(frame, weight))
    elif len(chosen) == 2:
        others = (name for name in frame.columns if name not in chosen)
        chosen += [name for name in others if str(name).lower() == "weight"][:1]
    if frame[chosen[:2]].isna().any(axis=None):
        raise InvalidInput("an edge of this frame has a missing end")
    # tolist would widen a float32, and turn its 0.1 into 0.10000000149.
    weights = [list(frame[name].to_numpy()) for name in chosen[2:]]
    return list(zip(*(frame[name].tolist() for name in chosen[:2]), *weights, strict=True))


def _listed(columns: Sequence[Hashable] | str) -> Sequence[Hashable]:
    return [name.strip() for name in columns.split(",")] if isinstance(columns, str) else columns


def _column(frame: Any, name: Hashable) -> Hashable:
    """A column's label, or as text its number from 1, as on the command line."""
    if name in frame.columns:
        return name
    if isinstance(name, str) and name.isdecimal() and 1 <= int(name) <= len(frame.columns):
        found: Hashable = frame.columns[int(name) - 1]
        return found
    raise InvalidInput(f"this frame has no column {name!r}, only {list(frame.columns)!r:.200}")


def _ends(frame: Any, weight: str) -> list[Hashable]:
    by_word = {str(name).lower(): name for name in frame.columns}
    named = [[by_word[a], by_word[b]] for a, b in _END_NAMES if a in by_word and b in by_word]
    if len(named) == 1:
        return named[0]
    others = [name for name in frame.columns if str(name).lower() != weight.lower()]
    if len(others) == 2 or (len(others) == 3 and _is_unlabelled(frame)):
        return others
    raise InvalidInput(
        f"which of the columns {list(frame.columns)!r:.200} hold an edge's ends is not clear; "
        f"{_CHOOSE}, or give an adjacency frame the same labels on its rows and columns"
    )


def _is_unlabelled(frame: Any) -> bool:
    return list(frame.columns) == list(range(len(frame.columns)))
