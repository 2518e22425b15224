"""Decimal amounts, kept exactly: 0.1 is one tenth."""

from __future__ import annotations

import math
from decimal import Decimal
from fractions import Fraction
from numbers import Integral
from typing import Any

import numpy as np

from holdbox.errors import InputError
from holdbox.network.integers import LARGEST, shown, whole_number

Amount = int | Fraction
MOST_PLACES = 9


def amount(value: Any, place: str) -> Amount:
    """The decimal that `value` spells, or an error that names `place`."""
    if type(value) is int and abs(value) <= LARGEST:
        return value
    if isinstance(value, bool | np.bool_) or not isinstance(value, Integral | float | np.floating | Decimal | Fraction):
        raise InputError(f"{place}: expected a number, found {shown(value)}")
    if isinstance(value, Integral):
        return whole_number(value, place)
    if not isinstance(value, Fraction):
        spelt = Decimal(str(value))
        if not spelt.is_finite():
            raise InputError(f"{place}: expected a number, found {shown(value)}")
        if spelt and abs(spelt.adjusted()) > 30:
            raise InputError(f"{place}: {shown(value)} is not within 10^-{MOST_PLACES} to 10^18 in size")
    number = value if isinstance(value, Fraction) else Fraction(spelt)
    if number.denominator == 1:
        return whole_number(value, place)
    if 10**MOST_PLACES % number.denominator:
        raise InputError(f"{place}: {shown(value)} has more than {MOST_PLACES} decimal places; round it")
    whole_number(math.floor(number), place)
    return number


def not_negative(value: Any, place: str) -> Amount:
    if (number := amount(value, place)) < 0:
        raise InputError(f"{place}: must not be negative, found {shown(value)}")
    return number


def ratio(numerator: Any, denominator: Any) -> Amount:
    """The exact quotient, as an int where it is whole."""
    if type(numerator) is int and type(denominator) is int:
        return Fraction(numerator, denominator) if numerator % denominator else numerator // denominator
    quotient = Fraction(numerator) / denominator
    return quotient.numerator if quotient.denominator == 1 else quotient


def as_decimal(number: Amount) -> int | Decimal:
    """For files. It is exact for every amount, and rounds any other fraction to the same places."""
    if number.denominator == 1:
        return int(number)
    whole, rest = divmod(round(abs(number) * 10**MOST_PLACES), 10**MOST_PLACES)
    return Decimal(f"{'-' * (number < 0)}{whole}.{rest:0{MOST_PLACES}d}".rstrip("0").rstrip("."))


def as_json(number: Amount) -> int | float:
    return int(number) if number.denominator == 1 else float(number)


def spoken(number: Amount, places: int = MOST_PLACES) -> str:
    """For sentences, with thousands marked."""
    return f"{Decimal(as_decimal(round(Fraction(number), places))):,f}"
