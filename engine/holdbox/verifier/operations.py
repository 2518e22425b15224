"""The verifier's picture of a network as its user wrote it: lead times, resources, windows and limits."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import astuple
from fractions import Fraction
from functools import cache
from itertools import cycle
from typing import NamedTuple

from holdbox.verifier import records
from holdbox.verifier.model import Column, Net, Values, column, indices, need, up

Rational = int | Fraction
LONGEST_HORIZON = 5_000
LONGEST_WHEEL = 100_000


def fraction(text: int | str) -> Rational:
    """Stored as an integer, or as text such as "5/2"."""
    need(type(text) is int or re.fullmatch(r"-?\d+(/\d+)?", str(text)), "a fraction is not written as one")
    value = Fraction(text)
    return value.numerator if value.denominator == 1 else value


class Demand(NamedTuple):
    """Bounds on a total over a periods, for a up to a horizon + 1. Past the last two, the rates take over."""

    most: list[int]
    least: list[int]
    highest_rate: Rational
    lowest_rate: Rational


class Plant:
    def __init__(self, net: Net, stored: records.Operations | None) -> None:
        self.net, self.stored = net, (stated := stored or records.Operations())
        n, m, R = net.n, len(net.B), len(stated.resources)
        for pairs, count in ((stated.scales, n), (stated.limits, n), (stated.windows, len(net.D))):
            indices((index for index, _ in pairs), count)
        for by_arc in (stated.lead_times, stated.uses, stated.returned):
            indices((j for j, _ in by_arc), m)
        self.scales, self.windows, leads = dict(stated.scales), dict(stated.windows), dict(stated.lead_times)
        self.lead = [leads.get(j, 0) for j in range(m)]
        self.capacities = [fraction(capacity) for _, capacity in stated.resources]
        self.uses = {
            j: dict(zip(indices((r for r, _ in used), R), (fraction(v) for _, v in used))) for j, used in stated.uses
        }
        self.taken = [{i: -a for i, a in entries.items() if a < 0} for entries in net.B]
        self.made = [{i: a for i, a in entries.items() if a > 0} for entries in net.B]
        for j, pairs in stated.returned:
            for side in (self.taken[j], self.made[j]):
                side.update({i: side.get(i, 0) + a for i, a in column(pairs, n).items()})
        positive = [*self.scales.values(), *leads.values(), *(v for used in self.uses.values() for v in used.values())]
        positive += [
            *(a for _, pairs in stated.returned for _, a in pairs),
            *(w.periods for _, each in stated.windows for w in each),
        ]
        sensible = all(v > 0 for v in positive) and all(net.U[j].ends[0] >= 0 for j in self.uses)
        need(sensible, "a lead time, a use, a scale or a window is not positive")

    def loads(self, amounts: Mapping[int, Rational]) -> list[Rational]:
        loads: list[Rational] = [0] * len(self.capacities)
        for j, used in self.uses.items():
            for r, rate in used.items():
                loads[r] += rate * amounts.get(j, 0)
        return loads

    def tops(self) -> list[int]:
        """No admissible input has more on an arc."""
        least = self.loads({j: values.ends[0] for j, values in enumerate(self.net.U)})
        tops = [values.ends[1] for values in self.net.U]
        for j, used in self.uses.items():
            room = min(((self.capacities[r] - least[r]) // rate for r, rate in used.items()), default=tops[j])
            tops[j] = at_most(self.net.U[j], self.net.U[j].ends[0] + max(room, 0))
        return tops

    def unit(self, resource: int) -> int:
        return math.lcm(*(used[resource].denominator for used in self.uses.values() if resource in used))

    def totals(self, k: int) -> tuple[tuple[int, int, int], ...]:
        """The periods, the least and the most total of each window, the alphabet's own ends first."""
        (low, high), step = self.net.W[k].ends, self.net.W[k].step or 1
        found = [(1, low, high)]
        for window in self.windows.get(k, ()):
            base, top = window.periods * low, window.periods * high
            least = base if window.min is None else max(window.min, base)
            most = top if window.max is None else min(window.max, top)
            found.append((window.periods, base + step * up(least - base, step), base + (most - base) // step * step))
        return tuple(found)

    def demands(self, horizon: int) -> list[Demand]:
        need(max(self.lead, default=0) < horizon <= LONGEST_HORIZON, "the horizon is out of range")
        bounded = cache(_demand)
        return [bounded(self.totals(k), horizon) for k in range(len(self.net.W))]

    def node_demands(self, horizon: int) -> dict[int, Demand]:
        summed: dict[int, Demand] = {}
        for entries, demand in zip(self.net.D, self.demands(horizon)):
            for i, a in entries.items():
                turned = demand if a > 0 else Demand(demand.least, demand.most, demand.lowest_rate, demand.highest_rate)
                so_far = summed.get(i) or Demand([0] * (horizon + 2), [0] * (horizon + 2), 0, 0)
                summed[i] = Demand(
                    added(so_far.most, a, turned.most),
                    added(so_far.least, a, turned.least),
                    so_far.highest_rate + a * turned.highest_rate,
                    so_far.lowest_rate + a * turned.lowest_rate,
                )
        return summed

    def fits_by_calendars(self, calendars: Mapping[int, records.Calendar], resource: int) -> bool:
        """Whether the allowances fit the resource in every period."""
        users = {j: used[resource] for j, used in self.uses.items() if resource in used and j in calendars}
        turning = [j for j in users if calendars[j].shared]
        wheel, unit = math.lcm(*(calendars[j].length for j in turning)), self.unit(resource)
        need(wheel <= LONGEST_WHEEL, "a wheel is too long to follow")
        loads = [int(unit * sum(rate * calendars[j].high for j, rate in users.items()))] * wheel
        for j in turning:
            low, high, turns, length, phase, _ = astuple(calendars[j])
            rests = [(t + phase) * turns % length >= turns for t in range(length)]
            loads = added(loads, int(users[j] * unit) * (low - high), cycle(rests))
        return max(loads) <= self.capacities[resource] * unit

    def for_the_paper(self) -> Net:
        """A row for each resource, which is at most 0 exactly when the load fits. An idle arc can balance it."""
        net, R = self.net, len(self.capacities)
        rooms = [2 * math.floor(capacity * self.unit(r)) + 1 for r, capacity in enumerate(self.capacities)]
        units = [2 * self.unit(r) for r in range(R)]
        B = [
            own | {net.n + r: int(v * units[r]) for r, v in self.uses.get(j, {}).items()} for j, own in enumerate(net.B)
        ]
        rows: list[Column] = [{net.n + r: 1} for r in range(R)]
        U = net.U + [Values([range(room + 2)], 1) for room in rooms]
        return Net(net.n + R, B + rows, net.D + rows, U, net.W + [Values([range(room, room + 1)], 1) for room in rooms])


def added(curve: Iterable[int], factor: int, other: Iterable[int]) -> list[int]:
    return [a + factor * b for a, b in zip(curve, other)]


def at_most(values: Values, bound: int) -> int:
    return values.between(values.ends[0], bound).ends[1]


def at_least(values: Values, bound: int) -> int:
    return values.between(bound, values.ends[1]).ends[0]


def widest_step(values: Values, low: int, high: int) -> int:
    return values.between(low, high).gap if low < high else 1


def checked_calendar(calendar: records.Calendar, values: Values) -> Rational:
    """Its average."""
    low, high, turns, length = calendar.low, calendar.high, calendar.turns, calendar.length
    well_formed = 0 < turns < length and low < high if turns else low == high and length == 1
    need(well_formed and low in values and high in values, "a calendar allows an amount that its arc lacks")
    return low + Fraction((high - low) * turns, length) if turns else low


def _demand(totals: tuple[tuple[int, int, int], ...], horizon: int) -> Demand:
    most, highest = _most(totals, horizon)
    least, lowest = _most([(periods, -high, -low) for periods, low, high in totals], horizon)
    return Demand(most, [-total for total in least], highest, -lowest)


def _most(totals: Iterable[tuple[int, int, int]], horizon: int) -> tuple[list[int], Rational]:
    """A stretch is a window and a shorter stretch; or it starts a window, whose rest has a least total."""
    windows = list(totals)
    longest, floor, curve = max(periods for periods, _, _ in windows), [0], [0]
    for a in range(1, min(longest, LONGEST_HORIZON)):
        floor.append(max(floor[a - periods] + low for periods, low, _ in windows if periods <= a))
    for a in range(1, horizon + 1 + len(floor)):
        curve.append(min(high + (curve[a - P] if a >= P else -floor[P - a]) for P, _, high in windows))
    rate = min(Fraction(high, periods) for periods, _, high in windows)
    p, q = rate.numerator, rate.denominator
    tails = [max(up(curve[a + d] * q - p * d, q) for d in range(longest)) for a in (horizon, horizon + 1)]
    return curve[:horizon] + tails, p if q == 1 else rate
