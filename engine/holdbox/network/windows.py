"""Bounds on a disturbance's total over so many periods in a row, and the rates that they let it sustain."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from holdbox.errors import InputError
from holdbox.network.alphabet import Alphabet, value_from
from holdbox.network.amounts import Amount, ratio, spoken
from holdbox.network.arguments import check_keys
from holdbox.network.integers import shown, whole_number

LONGEST_WINDOW = 400
MOST_WINDOWS = 12


class Window(NamedTuple):
    periods: int
    min: int | None
    max: int | None

    def described(self) -> dict[str, int]:
        return {key: value for key, value in self._asdict().items() if value is not None}


def read_windows(given: Any, place: str) -> tuple[Window, ...]:
    if not isinstance(given, list | tuple):
        raise InputError(f"{place}: expected a list of windows, each with periods, min and max; found {shown(given)}")
    if len(given) > MOST_WINDOWS:
        raise InputError(f"{place}: there are {len(given)} windows, and the limit is {MOST_WINDOWS}")
    windows = []
    for k, item in enumerate(given, 1):
        at, spec = f"{place}, entry {k}", item.described() if isinstance(item, Window) else item
        check_keys(spec, ("periods",), ("min", "max"), at)
        periods = whole_number(spec["periods"], f"{at}, periods")
        low, high = (
            None if spec.get(end) is None else whole_number(spec[end], f"{at}, {end}") for end in ("min", "max")
        )
        if not 1 <= periods <= LONGEST_WINDOW:
            raise InputError(f"{at}, periods: must be from 1 to {LONGEST_WINDOW}, found {periods}")
        if low is None and high is None:
            raise InputError(f"{at}: give min, max or both")
        if low is not None and high is not None and low > high:
            raise InputError(f"{at}: min {low} is above max {high}")
        windows.append(Window(periods, low, high))
    return tuple(windows)


class Total(NamedTuple):
    """A window with both ends, each a total that the alphabet's spacing allows."""

    periods: int
    least: int
    most: int


def totals(values: Alphabet, windows: Sequence[Window]) -> list[Total]:
    """The alphabet's own ends, as a window of one period, and then the windows."""
    low, high, step = values[0], values[-1], values.step if isinstance(values, range) else 1
    found = [Total(1, low, high)]
    for periods, least, most in windows:
        least = periods * low if least is None else max(least, periods * low)
        most = periods * high if most is None else min(most, periods * high)
        found.append(Total(periods, least + (periods * low - least) % step, most - (most - periods * low) % step))
    return found


def sustained(values: Alphabet, windows: Sequence[Window]) -> tuple[Amount, Amount]:
    """The lowest and the highest average that can last for ever."""
    if not windows:
        return values[0], values[-1]
    bounds = totals(values, windows)
    common = math.lcm(*(total.periods for total in bounds))
    low, high = (
        max(t.least * (common // t.periods) for t in bounds),
        min(t.most * (common // t.periods) for t in bounds),
    )
    return ratio(low, common), ratio(high, common)


def check_possible(values: Alphabet, windows: Sequence[Window], place: str) -> None:
    low, high = sustained(values, windows)
    if low > high:
        raise InputError(
            f"{place}: no demand can keep to them and to its values, "
            f"since it must average at least {spoken(low, 3)} and at most {spoken(high, 3)}"
        )


def cycle_at(values: Alphabet, rate: Amount) -> list[int]:
    """The evenest repeating demand with this average, from the two values on either side of it."""
    below, above = value_from(values, rate // 1, -1), value_from(values, -(-rate // 1), 1)
    share = Fraction(rate - below, above - below or 1)
    return [below + (above - below) * ((t + 1) * share // 1 - t * share // 1) for t in range(share.denominator)]


def allows(windows: Sequence[Window], cycle: Sequence[int]) -> bool:
    """Whether the cycle, repeated for ever, keeps to the windows."""
    for periods, least, most in windows:
        total = sum(cycle[t % len(cycle)] for t in range(periods))
        for t, value in enumerate(cycle):
            if (least is not None and total < least) or (most is not None and total > most):
                return False
            total += cycle[(t + periods) % len(cycle)] - value
    return True
