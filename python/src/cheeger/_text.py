"""Numbers and labels as text."""

import math
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction


def printable(text: str) -> str:
    """Spells out the characters that would steer a terminal, or have no glyph."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def decimal(value: Fraction | float, rounding: Callable[[Fraction], int] = round) -> str:
    """Six significant digits. Round a lower bound with `math.floor`, to keep it true."""
    if value == 0:
        return "0"
    places = max(0, 5 - math.floor(math.log10(abs(float(value)))))
    exact = Fraction(repr(value)) if isinstance(value, float) else value
    return f"{Decimal(rounding(exact * 10**places)).scaleb(-places).normalize():f}"


def interval(lower: Fraction, upper: Fraction) -> str:
    return f"[{decimal(lower, math.floor)}, {decimal(upper, math.ceil)}]"


def counted(count: int, one: str, many: str) -> str:
    return f"{count:,} {one if count == 1 else many}"
