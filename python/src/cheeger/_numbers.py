"""The caller's numbers, read exactly."""

import math
import numbers
from decimal import Decimal
from fractions import Fraction

from cheeger._errors import InvalidInput

_MAX_EXPONENT = 400


def whole(digits: str) -> int:
    """`int` refuses more than 4,300 digits, which the order of a group may have."""
    return int(digits) if len(digits) < 500 else int(Decimal(digits))


def fraction(text: str) -> Fraction:
    """An exact value of the wire."""
    numerator, _, denominator = text.partition("/")
    return Fraction(whole(numerator), whole(denominator or "1"))


def exact(value: object, what: str) -> Fraction | int:
    """A float counts as the decimal that it prints as, so 0.1 is 1/10.

    Going through text also covers Decimal and the number types of NumPy, SymPy and SageMath.
    """
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, Fraction):
        return value
    text = str(value)
    try:
        # Fraction would work out 1e999999999 in full.
        if abs(int(text.lower().partition("e")[2] or 0)) <= _MAX_EXPONENT:
            return Fraction(text)
    except (ValueError, ZeroDivisionError):
        pass
    raise InvalidInput(f"{what} is {value!r}, which is not a number such as 1, 7/9 or 0.25")


def approximate(text: str) -> float:
    """An exact value of the wire as a float."""
    try:
        return float(fraction(text))
    except OverflowError:
        return math.inf


def number_text(value: Fraction | int) -> str:
    """As `str`, without its limit on digits."""
    top, bottom = Decimal(value.numerator), Decimal(value.denominator)
    return str(top) if bottom == 1 else f"{top}/{bottom}"
