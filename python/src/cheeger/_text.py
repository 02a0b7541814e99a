"""Numbers and labels as text."""

import math
import re
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction

_PLAIN_MAGNITUDES = range(-7, 16)
# A longer fraction says more as a decimal.
_LEGIBLE = 100_000
# Enough to tell apart bounds that are a relative 1e-6 from each other.
ROUNDED_DIGITS = 9
_SWITCH = re.compile(r"(?<![\w-])--(weighted|largest-component|loops|markov)\b")
_CHOICE = re.compile(
    r"(?<![\w-])--((?:directions|objective) (?:sum|mean|max|conductance|normalized)\b"
    r"|format [a-z][\w-]*|columns \d+(?:,\d+)+|vertex-weights weight\b)"
)
_SETTING = re.compile(
    r"(?<![\w-])--(columns|directions|format|max-size|member|vertex-weights|weight)\b"
)


def printable(text: str) -> str:
    """Spells out the characters that would steer a terminal, or have no glyph."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def decimal(
    value: Fraction | float, rounding: Callable[[Fraction], int] = round, digits: int = 6
) -> str:
    """That many significant digits. Round a lower bound with `math.floor`, to keep it true."""
    if value == 0:
        return "0"
    exact = Fraction(repr(value)) if isinstance(value, float) else value
    magnitude = math.floor(math.log10(abs(exact.numerator)) - math.log10(exact.denominator))
    plain = magnitude in _PLAIN_MAGNITUDES
    places = max(0, digits - 1 - magnitude) if plain else digits - 1 - magnitude
    # Built from text, so that the caller's decimal context rounds nothing.
    whole = str(rounding(exact * Fraction(10) ** places))
    kept = whole.rstrip("0")
    rounded = Decimal(f"{kept}e{len(whole) - len(kept) - places}")
    return f"{rounded:f}" if plain else f"{rounded:e}"


def legible(value: Fraction, rounding: Callable[[Fraction], int]) -> str:
    """A bound as a fraction if that is short, and else as a decimal."""
    short = max(abs(value.numerator), value.denominator) <= _LEGIBLE
    return str(value) if short else decimal(value, rounding)


def interval(lower: Fraction, upper: Fraction, digits: int = 6) -> str:
    return f"[{decimal(lower, math.floor, digits)}, {decimal(upper, math.ceil, digits)}]"


def probably(bound: float) -> str:
    return f"probably ≥ {decimal(bound, math.floor)} (not proved)"


def counted(count: int, one: str, many: str) -> str:
    return f"{count:,} {one if count == 1 else many}"


def utf8(text: str) -> str:
    return text.encode(errors="backslashreplace").decode()


def _keyword(flag: str, value: str) -> str:
    return f'{flag.replace("-", "_")}="{value}"'


def with_keywords(text: str) -> str:
    """The daemon's advice names flags, and Python's caller has keywords."""
    text = _SWITCH.sub(lambda found: f"{found[1].replace('-', '_')}=True", text)
    text = _CHOICE.sub(lambda found: _keyword(*found[1].split()), text)
    return _SETTING.sub(lambda found: f"{found[1].replace('-', '_')}=", text)
