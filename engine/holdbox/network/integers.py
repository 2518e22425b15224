"""Exact integers. Short vectors hold Python integers, which cannot wrap; bulk data is int64 once bounded."""

import math
from decimal import Decimal
from fractions import Fraction
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from holdbox.errors import InputError

Array = NDArray[Any]
LARGEST = 10**18
INT64_ROOM = 2**62
SHORT_VECTOR = 64  # up to here a loop in Python is quicker than a call to NumPy


def exact(values: Any) -> Array:
    """The values as Python integers."""
    return values.astype(object) if isinstance(values, np.ndarray) else np.array(values, dtype=object)


def magnitude(values: Array) -> int:
    if values.size <= SHORT_VECTOR:
        return int(max(map(abs, values.ravel().tolist()), default=0))
    return max(int(values.max()), -int(values.min()))


def dtype_for(bound: int) -> Any:
    """A type that holds every integer up to `bound` in size."""
    return np.int64 if bound < INT64_ROOM else object


def narrowed(values: Array) -> Array:
    return values.astype(dtype_for(magnitude(values)), copy=False)


def divided_up(value: Any, divisor: Any) -> Any:
    """Integer division that rounds towards plus infinity."""
    return -(-value // divisor)


def shown(value: Any) -> str:
    """A value for an error message, cut short."""
    if isinstance(value, list | tuple | dict):
        return "a mapping" if isinstance(value, dict) else "a list"
    if isinstance(value, int) and value.bit_length() > 130:
        return f"a number of {value.bit_length()} bits"
    text = repr(value) if isinstance(value, str) else "nothing" if value is None else str(value)
    return text if len(text) <= 60 else text[:57] + "..."


def whole_number(value: Any, place: str) -> int:
    """The integer that `value` is exactly, or an error that names `place`."""
    if type(value) is not int:
        value = _converted(value, place)
    if abs(value) > LARGEST:
        raise InputError(f"{place}: {shown(value)} is past the limit of 10^18 in size; count in a larger unit")
    return value


def _converted(value: Any, place: str) -> int:
    if isinstance(value, bool | np.bool_) or not isinstance(value, Integral | float | np.floating | Decimal | Fraction):
        raise InputError(f"{place}: expected a whole number, found {shown(value)}")
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Decimal) and value.is_finite() and value and abs(value.adjusted()) > 30:
        raise InputError(f"{place}: {shown(value)} is not a whole number of at most 10^18 in size")
    if not (value.is_finite() if isinstance(value, Decimal) else isinstance(value, Fraction) or math.isfinite(value)):
        raise InputError(f"{place}: expected a whole number, found {shown(value)}")
    if value != int(value):
        factor = Fraction(str(value)).denominator
        unit = f" (multiply by {factor})" if factor <= 10**6 else ""
        raise InputError(f"{place}: {shown(value)} is a fraction; count in a smaller unit{unit} so that it is whole")
    if isinstance(value, float | np.floating) and abs(int(value)) > 2 ** (np.finfo(type(value)).nmant + 1):
        raise InputError(f"{place}: {shown(value)} is too large to be exact as floating point; give it as an integer")
    return int(value)
