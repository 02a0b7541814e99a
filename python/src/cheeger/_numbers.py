"""The caller's numbers, read exactly."""

import numbers
from fractions import Fraction

from cheeger._errors import InvalidInput

_MAX_EXPONENT = 400


def exact(value: object, what: str) -> Fraction | int:
    """A float counts as the decimal that it prints as, so 0.1 is 1/10.

    Going through text also covers Decimal and the number types of NumPy, SymPy and SageMath.
    """
    if isinstance(value, numbers.Integral):
        return int(value)
    text = str(value)
    try:
        # Fraction would work out 1e999999999 in full.
        if abs(int(text.lower().partition("e")[2] or 0)) <= _MAX_EXPONENT:
            return Fraction(text)
    except (ValueError, ZeroDivisionError):
        pass
    raise InvalidInput(f"{what} is {value!r}, which is not a number such as 1, 7/9 or 0.25")
