"""The most that an arc may ship in each period. It paces an arc, and gives it its turns on a shared resource."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import NamedTuple

from holdbox.network.alphabet import Alphabet, value_from
from holdbox.network.amounts import Amount, ratio

LONGEST = 10**9  # a finer rate is rounded up


class Calendar(NamedTuple):
    """`high` in `turns` evenly spread periods of every `length`, and `low` in the others."""

    low: int
    high: int
    turns: int = 0
    length: int = 1
    phase: int = 0
    shared: bool = False  # whether other arcs count on the room that it leaves in its low periods

    @staticmethod
    def steady(most: int) -> Calendar:
        return Calendar(most, most)

    @staticmethod
    def mixing(low: int, high: int, share: Fraction) -> Calendar:
        if share in (0, 1) or low == high:
            return Calendar.steady(high if share else low)
        return Calendar(low, high, share.numerator, share.denominator)

    @staticmethod
    def paced(values: Alphabet, rate: Amount, length: int | None = None) -> Calendar:
        """The evenest calendar that averages `rate`, or as little more as one of this length can."""
        low, high = value_from(values, math.floor(rate), -1), value_from(values, math.ceil(rate), 1)
        share = Fraction(rate - low, high - low) if low < high else Fraction(0)
        if length or share.denominator > LONGEST:
            share = Fraction(math.ceil(share * (length or LONGEST)), length or LONGEST)
        return Calendar.mixing(low, high, share)

    @property
    def rate(self) -> Amount:
        return self.low + ratio((self.high - self.low) * self.turns, self.length) if self.turns else self.low

    def allowance(self, period: int) -> int:
        return self.high if (period + self.phase) * self.turns % self.length < self.turns else self.low
