"""Numbers and labels as text."""

import math
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction

_PLAIN_MAGNITUDES = range(-7, 16)
# A longer fraction says more as a decimal.
_LEGIBLE_LENGTH = 13


def printable(text: str) -> str:
    """Spells out the characters that would steer a terminal, or have no glyph."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def decimal(value: Fraction | float, rounding: Callable[[Fraction], int] = round) -> str:
    """Six significant digits. Round a lower bound with `math.floor`, to keep it true."""
    if value == 0:
        return "0"
    exact = Fraction(repr(value)) if isinstance(value, float) else value
    magnitude = math.floor(math.log10(abs(exact.numerator)) - math.log10(exact.denominator))
    plain = magnitude in _PLAIN_MAGNITUDES
    places = max(0, 5 - magnitude) if plain else 5 - magnitude
    # Built from text, so that the caller's decimal context rounds nothing.
    digits = str(rounding(exact * Fraction(10) ** places))
    kept = digits.rstrip("0")
    rounded = Decimal(f"{kept}e{len(digits) - len(kept) - places}")
    return f"{rounded:f}" if plain else f"{rounded:e}"


def is_legible(value: Fraction) -> bool:
    return len(str(value)) <= _LEGIBLE_LENGTH


def legible(value: Fraction, rounding: Callable[[Fraction], int]) -> str:
    """A bound as a fraction if that is short, and else as a decimal."""
    return str(value) if is_legible(value) else decimal(value, rounding)


def approximate(text: str) -> float:
    """An exact value of the wire as a float."""
    numerator, _, denominator = text.partition("/")
    try:
        return int(numerator) / int(denominator or 1)
    except OverflowError:
        return math.inf


def interval(lower: Fraction, upper: Fraction) -> str:
    return f"[{decimal(lower, math.floor)}, {decimal(upper, math.ceil)}]"


def counted(count: int, one: str, many: str) -> str:
    return f"{count:,} {one if count == 1 else many}"
