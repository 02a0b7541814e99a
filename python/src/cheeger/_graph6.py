"""Telling a graph6 or sparse6 string from the name of a file or a family."""

import re

_HEADER = re.compile(r">>(graph6|sparse6)<<")
_DIGITS = re.compile(r"[?-~]+")
_FIRST_DIGIT, _BITS = 63, 6


def format_of(text: str) -> str | None:
    """A graph6 string has exactly the length and the padding that its order asks for."""
    if header := _HEADER.match(text):
        return header[1]
    if text.startswith(":"):
        return "sparse6" if _DIGITS.fullmatch(text, 1) else None
    if not _DIGITS.fullmatch(text):
        return None
    start, end = (2, 8) if text.startswith("~~") else (1, 4) if text.startswith("~") else (0, 1)
    order = 0
    for digit in text[start:end]:
        order = (order << _BITS) + ord(digit) - _FIRST_DIGIT
    padding = (len(text) - end) * _BITS - order * (order - 1) // 2
    fits = 0 <= padding < _BITS and (ord(text[-1]) - _FIRST_DIGIT) % (1 << padding) == 0
    return "graph6" if fits else None
