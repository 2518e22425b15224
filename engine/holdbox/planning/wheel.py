"""Turns on shared resources: a calendar for each arc, so that no period overloads any of them.

Each calendar averages at least its arc's rate. So the wheel preserves what can be sustained, and the wait for
a turn is one more bounded debt.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator, Mapping
from fractions import Fraction

import numpy as np

from holdbox.network.alphabet import value_from
from holdbox.network.amounts import Amount
from holdbox.network.integers import Array, dtype_for
from holdbox.planning import interlocking
from holdbox.rules.calendar import Calendar
from holdbox.rules.flows import Flows
from holdbox.running.clock import Clock

LONGEST_WHEEL = 1_024
LENGTHS = (2, 3, 4, 5, 6, 7, 8, 9, 10, 12, 16, 20, 24, 30, 36, 48, 60, 120)
RAISES = (1.1, 1.25, 1.5, 2, 3, 5, 10, 1000)  # spare capacity is handed out in these steps, so that all get some

Wheel = dict[int, Calendar]


def wheels(flows: Flows, rates: Mapping[int, Amount], clock: Clock) -> tuple[Wheel, Wheel] | None:
    """For the arcs with a rate that use a resource: calendars that just suffice, and the same with all spare room."""
    least, most = Wheel(), Wheel()
    for arcs in _sharing(flows, [j for j in rates if j in flows.uses]):
        lines = _Lines(flows, {j: rates[j] for j in arcs})
        if not lines.has_room_for(lines.rates):
            return None
        if (placed := lines.wheel(clock)) is None:
            return None
        least |= placed
        most |= lines.raised(placed)
    return least, most


def _sharing(flows: Flows, arcs: list[int]) -> list[list[int]]:
    """The arcs in groups that share no resource."""
    leader = list(range(len(flows.capacities)))

    def root(r: int) -> int:
        while leader[r] != r:
            leader[r] = r = leader[leader[r]]
        return r

    for j in arcs:
        first, *others = flows.uses[j]
        for r in others:
            leader[root(r)] = root(first)
    groups: dict[int, list[int]] = {}
    for j in arcs:
        groups.setdefault(root(next(iter(flows.uses[j]))), []).append(j)
    return list(groups.values())


class _Lines:
    def __init__(self, flows: Flows, rates: dict[int, Amount]) -> None:
        self.flows, self.rates = flows, rates
        resources = sorted({r for j in rates for r in flows.uses[j]})
        unit = math.lcm(*(rate.denominator for j in rates for rate in flows.uses[j].values()))
        row = {r: k for k, r in enumerate(resources)}
        self.capacities = [math.floor(flows.capacities[r] * unit) for r in resources]
        self.uses = {j: [(row[r], int(rate * unit)) for r, rate in flows.uses[j].items()] for j in rates}

    def wheel(self, clock: Clock) -> Wheel | None:
        for attempt in self.attempts():
            clock.check()
            if self.has_room_for({j: each.rate for j, each in attempt.items()}) and (placed := self.placed(attempt)):
                return placed
        for length in interlocking.LENGTHS:
            clock.check()
            if (found := interlocking.interlocked(self.flows, self.rates, length)) and self._room(found).min() >= 0:
                return found
        return None

    def _room(self, wheel: Wheel, turning: bool = True) -> Array:
        """What is left by resource and period; with no arc `turning`, beside the low amounts alone."""
        length = math.lcm(*(calendar.length for calendar in wheel.values()))
        room = np.array(self.capacities, dtype_for(max(self.capacities) * (len(wheel) + 2)))[:, None].repeat(length, 1)
        for j, calendar in wheel.items():
            for r, each in self.uses[j]:
                room[r] -= each * calendar.low
                if turning and calendar.turns:
                    room[r, _turns(calendar, length)] -= each * (calendar.high - calendar.low)
        return room

    def has_room_for(self, rates: Mapping[int, Amount]) -> bool:
        """On average."""
        left: list[Amount] = list(self.capacities)
        for j, rate in rates.items():
            for r, each in self.uses[j]:
                left[r] -= each * rate
        return min(left) >= 0

    def _share(self, j: int, amount: Amount) -> float:
        return max(float(each * amount) / max(self.capacities[r], 1) for r, each in self.uses[j])

    def _runs(self, j: int, turns: int, length: int) -> Calendar | None:
        """Equal runs in so many periods of every `length`."""
        values = self.flows.U[j]
        size = value_from(values, math.ceil(Fraction(self.rates[j] * length, turns)), 1)
        if size > self.flows.tops[j] or size * turns < self.rates[j] * length or (turns < length and 0 not in values):
            return None
        return Calendar.mixing(0, size, Fraction(turns, length))

    def attempts(self) -> Iterator[Wheel]:
        """Those with the shortest waits first."""
        steady = {j: Calendar.steady(value_from(self.flows.U[j], math.ceil(rate), 1)) for j, rate in self.rates.items()}
        yield steady
        yield from self._doubled(steady)
        for length in sorted({*LENGTHS, min(len(steady), LONGEST_WHEEL)}):
            paced = {j: Calendar.paced(self.flows.U[j], rate, length) for j, rate in self.rates.items()}
            yield paced
            counts = {j: range(1, length + 1) for j in steady}
            runs = {j: [each for turns in counts[j] if (each := self._runs(j, turns, length))] for j in steady}
            yield {j: min([paced[j], *runs[j][::-1]], key=lambda each: each.rate) for j in steady}
            yield {j: (runs[j] or [paced[j]])[0] for j in steady}

    def _doubled(self, steady: Wheel) -> Iterator[Wheel]:
        """Runs come half as often, first where that frees the most for the least stock. Such wheels pack well."""
        wheel, queue = dict(steady), list[tuple[float, int, Calendar]]()

        def offer(j: int) -> None:
            now = wheel[j]
            if self.rates[j] and now.length < LONGEST_WHEEL and (rarer := self._runs(j, 1, 2 * now.length)):
                held = sum(self.flows.weights[i] * value for i, value in self.flows.made[j] + self.flows.taken[j])
                if freed := self._share(j, max(now.rate - rarer.rate, 0)):
                    heapq.heappush(queue, (held * float(self.rates[j]) * now.length / freed, j, rarer))

        for j in wheel:
            offer(j)
        steps = 0
        while queue:
            _, j, wheel[j] = heapq.heappop(queue)
            offer(j)
            if (steps := steps + 1) % (1 + len(wheel) // 20) == 0 or not queue:
                yield dict(wheel)

    def placed(self, wheel: Wheel) -> Wheel | None:
        """The largest runs first, each in the periods that have most room left."""
        room, placed = self._room(wheel, turning=False), dict(wheel)
        length = room.shape[1]
        for j in sorted(wheel, key=lambda j: -self._share(j, wheel[j].high - wheel[j].low)):
            if (calendar := wheel[j]).turns:
                periods = (_turns(calendar, length) - np.arange(calendar.length)[:, None]) % length
                extra = [(r, each * (calendar.high - calendar.low)) for r, each in self.uses[j]]
                left = np.min([(room[r][periods].min(1) - more) / max(self.capacities[r], 1) for r, more in extra], 0)
                placed[j] = calendar._replace(phase=int(left.argmax()), shared=True)
                for r, more in extra:
                    room[r, periods[placed[j].phase]] -= more
        return placed if room.min() >= 0 else None

    def raised(self, placed: Wheel) -> Wheel:
        room, wheel = self._room(placed), dict(placed)
        for factor in RAISES:
            for j, calendar in wheel.items():
                periods = _turns(calendar, room.shape[1]) if calendar.turns else slice(None)
                spare = min(int(room[r][periods].min()) // each for r, each in self.uses[j])
                high = value_from(self.flows.U[j], min(int(placed[j].high * factor), calendar.high + spare), -1)
                if high > calendar.high:
                    wheel[j] = calendar._replace(high=high) if calendar.turns else Calendar.steady(high)
                    for r, each in self.uses[j]:
                        room[r, periods] -= each * (high - calendar.high)
        return wheel


def _turns(calendar: Calendar, length: int) -> Array:
    return np.flatnonzero((np.arange(length) + calendar.phase) * calendar.turns % calendar.length < calendar.turns)
