"""The rule for any network: by-products, closed loops, returns, arcs that cannot rest. It keeps a ledger.

Demand goes into order books, flows in fractions answer what the books pass on, and each arc ships when what it
is owed reaches an allowed amount. Books, drift, debts and goods on the way are all bounded, and so stock is.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from holdbox.network.alphabet import value_from
from holdbox.network.amounts import Amount, ratio
from holdbox.rules.calendar import Calendar
from holdbox.rules.channels import Channels
from holdbox.rules.flows import gap_between
from holdbox.rules.fluid import Books, Routes, Steering
from holdbox.rules.rationing import Rationing
from holdbox.rules.rule import Decision, Rule, Stock
from holdbox.running.clock import Clock
from holdbox.search.solvers.lp import Lp

NEAT = 720  # flows that make up for a shock are multiples of one over this


@dataclass(eq=False)
class LedgerRule(Rule):
    channels: Channels
    books: Books
    fluid: Routes | Steering
    calendars: dict[int, Calendar]
    horizon: int
    remembers = True

    def __post_init__(self) -> None:
        self.flows = self.channels.flows
        self.ranges = self.fluid.ranges(self.books)
        self.queues = self.channels.queues(self.books, self.horizon)
        self.debts = self._most_owed()
        self.start, self.ceiling = self._levels()

    def _most_owed(self) -> list[Amount]:
        if isinstance(self.fluid, Steering) and self.fluid.frame.whole:
            return [0] * self.flows.m
        debts: list[Amount] = []
        for j, grain in enumerate(self.fluid.grains(self.channels, self.books)):
            values, calendar = self.flows.U[j], self.calendars[j]
            low = value_from(values, math.floor(self.ranges[j][0]), -1)
            lot = (
                gap_between(values, low, calendar.high) - (ratio(1, grain) if grain else 0)
                if low < calendar.high
                else 0
            )
            debts.append(lot + calendar.high - calendar.low)
        return debts

    def overloaded(self) -> list[int]:
        """The resources on which the most flow and all that is owed might not fit in one period."""
        flows = self.flows
        loads = zip(self.fluid.loads(flows, self.books), flows.loads(self.debts), flows.capacities)
        return [r for r, (flowing, owed, capacity) in enumerate(loads) if flowing + owed > capacity]

    def _levels(self) -> tuple[list[int], list[int]]:
        """From the range of each node's change since the start. `early` is its top before all orders have come in."""
        flows = self.flows
        drift = self.fluid.drift() if isinstance(self.fluid, Steering) else [(0, 0)] * flows.n
        least, most = [low for low, _ in drift], [high for _, high in drift]
        for channel, (low, high), (behind, ahead) in zip(self.channels, self.books, self.queues):
            for i, value in channel.direction:
                ends = -value * behind, -value * (ahead + high - low)
                least[i], most[i] = least[i] + min(ends), most[i] + max(ends)
        early = most.copy()
        for j, (lead, owed, (low, high)) in enumerate(zip(flows.lead, self.debts, self.ranges)):
            for i, value in flows.taken[j]:
                most[i], early[i] = most[i] + value * owed, early[i] + value * owed
            for i, value in flows.made[j]:
                least[i] -= value * (owed + max(lead * high, min(lead, 1) * high))
                most[i] -= value * lead * low
                early[i] -= value * min(lead * low, min(lead, 1) * low)
        start = [max(-math.ceil(change), 0) for change in least]
        tops = (top if first < 1 else first for top, first in zip(most, early))
        return start, [max(level + math.floor(top), 0) for level, top in zip(start, tops)]

    def flow_ranges(self) -> Sequence[tuple[Amount, Amount]]:
        return self.ranges

    @cached_property
    def _rationing(self) -> Rationing:
        return Rationing(self.flows, range(self.flows.m), self.flows.numbers.hi)

    @cached_property
    def _rationing_as_proved(self) -> Rationing:
        """The levels count on returns at the books' rates, which windows can make surer than the alphabets do."""
        most: list[Amount] = [0] * self.flows.n
        for channel, book in zip(self.channels, self.books):
            for i, value in channel.direction:
                most[i] += max(value * rate for rate in book)
        return Rationing(self.flows, range(self.flows.m), most)

    def decide(self, stock: Stock, period: int, memory: dict[str, Any]) -> Decision:
        flows = self.flows
        passed, missing = self._passed_on(stock.position, memory)
        astray = {i: -amount for i, amount in enumerate(missing) if not -1 < amount < 1}
        flow = self.fluid.flow(passed, self.books, memory)
        extra = self._making_up(missing, flow) if any(missing) else {}
        owed = [debt + more for debt, more in zip(memory.get("owed", [0] * flows.m), flow)]
        allowed = [self.calendars[j].allowance(period) for j in range(flows.m)]
        wanted = [value_from(values, math.floor(min(*pair)), -1) for values, *pair in zip(flows.U, owed, allowed)]
        for j, amount in extra.items():
            owed[j] += amount
            self._push(missing, j, -amount)
        if extra or astray:
            wanted = self._fitted(wanted, owed)
        amounts = (self._rationing if astray else self._rationing_as_proved).within(stock.available, wanted)
        expected = list(stock.position)
        for j, amount in enumerate(amounts):
            self._push(expected, j, amount)
            left = owed[j] - amount
            # An arc that is out of its proved debt may still gather one lot; the rest is made up afresh.
            owed[j] = min(max(left, 0), max(self.debts[j], int(flows.U.gap[j])))
            self._push(missing, j, left - owed[j])
        memory.update(expected=expected, owed=owed, missing=missing)
        return Decision(amounts, astray, {j: most for j, most in enumerate(wanted) if amounts[j] != most})

    def _push(self, by_node: list[Amount], j: int, amount: Amount) -> None:
        for side, sign in ((self.flows.made[j], 1), (self.flows.taken[j], -1)) if amount else ():
            for i, value in side:
                by_node[i] += sign * value * amount

    def _passed_on(self, position: Sequence[Amount], memory: dict[str, Any]) -> tuple[list[Amount], list[Amount]]:
        """What each book passes on, and the stock that is missing beyond anything that allowed demand can take."""
        lost = [expected - found for expected, found in zip(memory.get("expected", self.start), position)]
        demand = self.channels.explaining(lost) if "expected" in memory else [low for low, _ in self.books]
        missing = [old + new for old, new in zip(memory.get("missing", [0] * len(lost)), lost)]
        passed, waiting = [], memory.get("books", [0] * len(demand))
        for c, ((low, high), (behind, ahead)) in enumerate(zip(self.books, self.queues)):
            passed.append(min(max(waiting[c] + demand[c], low), high))
            left = waiting[c] + demand[c] - passed[c]
            waiting[c] = min(max(left, behind), ahead)
            for i, value in self.channels[c].direction:
                missing[i] += value * (left - waiting[c])
        memory["books"] = waiting
        return passed, missing

    def _making_up(self, missing: Sequence[Amount], flow: Sequence[Amount]) -> dict[int, Amount]:
        """The least change of flows that makes up most of what is missing. No proof rests on it."""
        flows, B, n = self.flows, self.flows.numbers.B, self.flows.n
        room = [max(float(capacity - load), 0) for capacity, load in zip(flows.capacities, flows.loads(flow))]
        gap = np.array(missing, float)
        lp, nodes = Lp(np.r_[gap, [-np.inf] * len(room)], np.r_[gap, room]), np.arange(n)
        resource, arcs, rates = flows.use_entries
        now = np.array(flow, float)
        for sign, reach in ((1, np.array(flows.tops, float) - now), (-1, now - flows.U.low)):
            entries = (B.row, B.column, sign * B.value.astype(float)), (n + resource, arcs, sign * rates)
            lp.add_columns(flows.m, 1e-5, 0, np.maximum(reach, 0), *entries)
        for sign in (1, -1):  # too little is worse than too much
            lp.add_columns(n, 2 + sign, 0, np.inf, (nodes, nodes, sign))
        if not lp.solve(Clock()):
            return {}
        change = np.round(NEAT * (lp.x[: flows.m] - lp.x[flows.m : 2 * flows.m]))
        return {j: Fraction(int(change[j]), NEAT) for j in np.flatnonzero(change).tolist()}

    def _fitted(self, regular: list[int], owed: Sequence[Amount]) -> list[int]:
        """All that is owed, past the calendars, as far as each resource has room."""
        flows = self.flows
        wanted = [value_from(values, math.floor(min(*pair)), -1) for values, *pair in zip(flows.U, owed, flows.tops)]
        room = [capacity - load for capacity, load in zip(flows.capacities, flows.loads(flows.U.low.tolist()))]
        amounts = [flows.U[j][0] if j in flows.uses else amount for j, amount in enumerate(wanted)]
        for claims in (map(min, regular, wanted), wanted):
            for j, claim in enumerate(claims):
                if used := flows.uses.get(j):
                    fitting = amounts[j] + min(room[r] // rate for r, rate in used.items())
                    more = value_from(flows.U[j], min(claim, fitting), -1) - amounts[j]
                    amounts[j] += more
                    for r, rate in used.items():
                        room[r] -= rate * more
        return amounts
