"""A `no`: some lasting demand lies outside what the arcs and resources can supply on average.

Lead times, lots and bursts play no part, so this is the hull condition on the network's sustained rates.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np

from holdbox.network.alphabet import Alphabet, value_from
from holdbox.network.amounts import Amount
from holdbox.network.integers import Array
from holdbox.network.windows import Window, allows, cycle_at, sustained
from holdbox.rules.flows import Flows
from holdbox.rules.shortfall import Shortfall
from holdbox.running.clock import Clock
from holdbox.search.solvers.lp import Lp

EVERY_CORNER = 8  # with so few disturbances that vary
DENOMINATORS = (1, 12, 1_000, 10**6, 10**12)  # plain weights explain best, so they are tried first


def overload(flows: Flows) -> Shortfall | None:
    """The least orders of the arcs already pass a resource's capacity."""
    loads = flows.loads(flows.U.low.tolist())
    over = [r for r, (load, capacity) in enumerate(zip(loads, flows.capacities)) if load > capacity]
    return shortfall_along(flows, {}, {over[0]: 1}) if over else None


def shortfall_along(flows: Flows, weights: dict[int, int], prices: dict[int, int]) -> Shortfall | None:
    """With the demand that pulls hardest along these weights, if that proves anything."""
    found = Shortfall(flows, weights, prices, [])
    for k, pull in enumerate(found.pulls):
        if (cycle := _cycle(flows.numbers.W[k], flows.stated.windows.get(k, ()), pull > 0)) is None:
            return None
        found.cycles.append(cycle)
    return found if found.holds else None


def _cycle(values: Alphabet, windows: Sequence[Window], highest: bool) -> list[int] | None:
    """An uneven alphabet may not reach the rate that the windows allow, so rates further in are tried too."""
    if not windows:
        return [values[-1] if highest else values[0]]
    first, last = sustained(values, windows)[:: -1 if highest else 1]
    rates: Iterator[Amount] = (first + (last - first) * Fraction(step, 64) for step in range(65))
    periods = sorted({1, *(window.periods for window in windows)}, reverse=True)
    for rate in rates:
        cycles = [_even(values, rate, length, highest) for length in periods]
        if fitting := [cycle for cycle in cycles if allows(windows, cycle)]:
            return (max if highest else min)(fitting, key=lambda cycle: Fraction(sum(cycle), len(cycle)))
    return None


def _even(values: Alphabet, rate: Amount, length: int, downwards: bool) -> list[int]:
    """The evenest cycle that repeats within `length` periods, and whose average does not pass `rate`."""
    below, above = value_from(values, math.floor(rate), -1), value_from(values, math.ceil(rate), 1)
    turns = (math.floor if downwards else math.ceil)(Fraction(rate - below, above - below or 1) * length)
    return cycle_at(values, below + Fraction((above - below) * turns, length))


def by_corners(flows: Flows, clock: Clock, every: bool) -> Shortfall | None:
    """At the likeliest corners of the lasting demand; or at `every` one where they are few, and else at some."""
    program, rates = _Program(flows), np.array(flows.rates, float).reshape(-1, 2)
    varying, p = np.flatnonzero(rates[:, 0] < rates[:, 1]), len(rates)
    corners: list[Array] = [np.ones(p, int), np.zeros(p, int)]
    if every:
        few = len(varying) <= EVERY_CORNER
        signs = (
            itertools.product((0, 1), repeat=len(varying))
            if few
            else np.random.default_rng(0).integers(0, 2, (24, len(varying)))
        )
        corners = [np.bincount(varying, list(each), p).astype(int) for each in signs]
    for corner in corners:
        if (duals := program.duals_at(rates[np.arange(p), corner], clock)) is not None and (
            found := _exact(flows, duals)
        ):
            return found
    return None


class _Program:
    """The least total by which flows miss a demand. Its duals weigh the nodes and price the resources."""

    def __init__(self, flows: Flows) -> None:
        self.flows, self.demand = flows, flows.numbers.D.scipy(float)
        n, B, nodes = flows.n, flows.numbers.B, np.arange(flows.n)
        room = np.array(flows.capacities, float)
        self.lp = Lp(np.r_[np.zeros(n), np.full(len(room), -np.inf)], np.r_[np.zeros(n), room])
        resource, arc, rate = flows.use_entries
        tops = np.array(flows.tops, float)
        self.lp.add_columns(
            flows.m, 0, flows.U.low, tops, (B.row, B.column, B.value.astype(float)), (n + resource, arc, rate)
        )
        # A miss costs least where demand is, so that the weights speak of what customers go without.
        per_unit = 1 / np.array([flows.stated.scales.get(i, 1) for i in range(n)])
        prices = per_unit * np.where(np.bincount(flows.numbers.D.row, minlength=n) > 0, 1, 1e4)
        for sign in (1, -1):
            self.lp.add_columns(n, prices, 0, np.inf, (nodes, nodes, sign))

    def duals_at(self, corner: Array, clock: Clock) -> Array | None:
        self.lp.set_rows(0, needs := self.demand @ corner, needs)
        return self.lp.duals if self.lp.solve(clock) and self.lp.objective > 1e-9 else None


def _exact(flows: Flows, duals: Array) -> Shortfall | None:
    placed = np.flatnonzero(abs(duals) > 1e-12).tolist()
    for limit in DENOMINATORS:
        neat = {value: Fraction(value).limit_denominator(limit) for value in set(duals[placed].tolist())}
        if (common := math.lcm(*(value.denominator for value in neat.values()))) > 10**30:
            neat, common = {value: Fraction(round(value * limit), limit) for value in neat}, limit
        whole = {k: y for k in placed if (y := int(neat[duals[k]] * common))}
        weights = {i: y for i, y in whole.items() if i < flows.n}
        if found := shortfall_along(
            flows, weights, {k - flows.n: -y for k, y in whole.items() if k >= flows.n and y < 0}
        ):
            return found
    return None
