"""The order-up-to rule. It reads stock on hand, open orders and the period's number.

Nodes take their turn from the customers upstream. A node's need is its level, less its position, plus what the
arcs that draw on it have just asked for. Its arcs, cheapest first, each ship the most of that need that their
values and their calendars allow. Only a metered arc remembers anything: how much of its next lot it has announced.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import sub
from typing import Any, NamedTuple

from holdbox.network.alphabet import value_from
from holdbox.network.amounts import Amount, ratio
from holdbox.rules.calendar import Calendar
from holdbox.rules.curves import channel_curves
from holdbox.rules.flows import Flows, Side, gap_between
from holdbox.rules.rationing import Rationing
from holdbox.rules.rule import Decision, Rule, Stock


class Supply(NamedTuple):
    arc: int
    calendar: Calendar
    announces: bool  # whether its suppliers also count the part of a lot that it has not yet ordered
    metered: bool = False  # whether the calendar paces what it announces, in place of what it ships


class Station(NamedTuple):
    node: int
    alarm: int  # no proved run has a larger need; past it, the node catches up at full capacity
    supplies: tuple[Supply, ...]


# A supply, laid out for the sweep: its arc, what a unit brings, its calendar's low, the calendar if it has turns, its
# first lot and step (0 if they are uneven), the most that it may announce, whether it is metered, and what it takes.
Step = tuple[int, int, int, Calendar | None, int, int, int, bool, Side]
Hurry = Callable[[Station, Amount], list[Supply]]


def shipping_calendar(flows: Flows, supply: Supply) -> Calendar:
    if supply.metered:
        return Calendar.steady(value_from(flows.U[supply.arc], supply.calendar.high, 1))
    return supply.calendar


@dataclass(eq=False)
class ReorderRule(Rule):
    flows: Flows
    stations: list[Station]  # every node that is supplied, each before those that it draws on
    start: list[int]  # the levels
    ceiling: list[int]
    horizon: int

    def __post_init__(self) -> None:
        self.supplies = {s.arc: s for station in self.stations for s in station.supplies}
        self.calendars = {j: shipping_calendar(self.flows, supply) for j, supply in self.supplies.items()}
        self.remembers = any(supply.metered for supply in self.supplies.values())

    @cached_property
    def _gaps(self) -> dict[int, int]:
        return {j: gap_between(self.flows.U[j], 0, calendar.high) for j, calendar in self.calendars.items()}

    @cached_property
    def _rationing(self) -> Rationing:
        upstream_first = [j for station in reversed(self.stations) for j in self._arcs_into(station)]
        return Rationing(self.flows, upstream_first, self.flows.numbers.hi)

    @cached_property
    def _unsupplied(self) -> list[int]:
        return sorted(set(range(self.flows.n)) - {station.node for station in self.stations})

    def decide(self, stock: Stock, period: int, memory: dict[str, Any]) -> Decision:
        announced = dict(memory.get("announced", ()))
        regular, needs, asked = self._sweep(stock.position, period, announced)
        if self.remembers:
            memory["announced"] = [[j, amount - regular[j]] for j, amount in asked.items()]
        astray = {node: alarm - needs[node] for node, alarm, _ in self.stations if needs[node] > alarm}
        astray |= {node: -needs[node] for node in self._unsupplied if needs[node] > 0}
        wanted = self._catching_up(stock.position, period, announced, regular) if astray else regular
        if min(needs) < 0:
            astray |= {i: over for i, need in enumerate(needs) if (over := -need - self._returned(i)) > 0}
        claims = [wanted] if wanted is regular else [list(map(min, regular, wanted)), wanted]
        amounts = self._rationing.within(stock.available, *claims)
        cut = {} if amounts is wanted else {j: most for j, most in enumerate(wanted) if amounts[j] < most}
        return Decision(amounts, astray, cut)

    def _returned(self, node: int) -> int:
        """How far returns can lift its position above its level."""
        return self.ceiling[node] - self.start[node] if node in self.flows.with_returns else 0

    def _sweep(
        self, position: Sequence[Amount], period: int, announced: dict[int, int], hurry: Hurry | None = None
    ) -> tuple[list[int], list[Amount], dict[int, int]]:
        """The orders, the needs, and what each metered arc asks for."""
        amounts, needs, metered_asks = [0] * self.flows.m, list(map(sub, self.start, position)), {}
        for node, station, steps in self._steps:
            need = needs[node]
            for j, each, most, turns, first, step, unordered, metered, taken in (
                map(self._step, hurry(station, need)) if hurry else steps
            ):
                wanted = need // each
                if turns:
                    most = turns.allowance(period)
                if metered:
                    wanted = metered_asks[j] = max(min(wanted, announced.get(j, unordered) + most), 0)
                    most = self.calendars[j].high
                if wanted <= 0:
                    continue
                if wanted >= most:
                    asked = most
                elif step:
                    asked = wanted - (wanted - first) % step if wanted >= first else 0
                else:
                    asked = value_from(self.flows.U[j], wanted, -1)
                amounts[j] = asked
                need -= asked * each
                if unordered:
                    asked = wanted if wanted - asked < unordered else asked + unordered
                for i, value in taken:
                    needs[i] += value * asked
        return amounts, needs, metered_asks

    @cached_property
    def _steps(self) -> list[tuple[int, Station, list[Step]]]:
        return [(station.node, station, list(map(self._step, station.supplies))) for station in self.stations]

    def _step(self, supply: Supply) -> Step:
        flows, (j, calendar, announces, metered) = self.flows, supply
        first, step = flows.even_lots[j] or (0, 0)
        turns, unordered = calendar if calendar.turns else None, self._gaps[j] - 1 if announces else 0
        return j, flows.made[j][0][1], calendar.low, turns, first, step, unordered, metered, flows.taken[j]

    def _catching_up(
        self, position: Sequence[Amount], period: int, announced: dict[int, int], regular: list[int]
    ) -> list[int]:
        """Nodes past their alarm may use whole arcs, and whatever the regular orders leave of each resource."""
        flows = self.flows
        room = [capacity - load for capacity, load in zip(flows.capacities, flows.loads(regular))]

        def hurry(station: Station, need: Amount) -> list[Supply]:
            supplies, announcing = [], {s.arc for s in station.supplies if s.announces}
            urgent = need > station.alarm
            for j in self._arcs_into(station) if urgent else [s.arc for s in station.supplies]:
                used, each = flows.uses.get(j, {}), flows.made[j][0][1]
                most = flows.tops[j] if urgent else self.calendars[j].allowance(period)
                if not urgent and self.supplies[j].metered:
                    most = regular[j]
                most = min([most, max(need // each, 0), *(regular[j] + room[r] // rate for r, rate in used.items())])
                most = value_from(flows.U[j], most, -1)
                for r, rate in used.items():
                    room[r] -= rate * max(most - regular[j], 0)
                supplies.append(Supply(j, Calendar.steady(most), j in announcing))
                need -= most * each
            return supplies

        return self._sweep(position, period, announced, hurry)[0]

    def _arcs_into(self, station: Station) -> list[int]:
        return [*(s.arc for s in station.supplies), *self._standby.get(station.node, ())]

    @cached_property
    def _standby(self) -> dict[int, list[int]]:
        """Idle arcs that can help a node whose own have little to spare, cheapest first."""
        flows, turn = self.flows, {station.node: k for k, station in enumerate(self.stations)}
        own: dict[int, int] = dict.fromkeys(turn, 0)
        for j in self.calendars:
            own[flows.made[j][0][0]] += flows.tops[j] * flows.made[j][0][1]
        standby: dict[int, list[int]] = {}
        for j in sorted(range(flows.m), key=lambda j: flows.stated.costs.get(j, 0)):
            if j not in self.calendars and len(flows.made[j]) == 1 and (node := flows.made[j][0][0]) in turn:
                upstream = all(turn.get(i, -1) > turn[node] for i, _ in flows.taken[j])
                if upstream and 10 * own[node] < 11 * self._rates[1][node]:
                    standby.setdefault(node, []).append(j)
        return standby

    @cached_property
    def _rates(self) -> tuple[list[tuple[Amount, Amount]], list[Amount]]:
        """Bounds on the long-run average of each arc, and the most of each node."""
        flows = self.flows
        lows, highs = map(list, zip(*flows.node_rates))
        ranges: list[tuple[Amount, Amount]] = [(0, 0)] * flows.m
        for node, _, supplies in self.stations:
            allowed = sum(s.calendar.rate * flows.made[s.arc][0][1] for s in supplies)
            for j, calendar, *_ in supplies:
                each = flows.made[j][0][1]
                from_others = allowed - calendar.rate * each
                ranges[j] = ratio(max(lows[node] - from_others, 0), each), min(calendar.rate, ratio(highs[node], each))
                for i, value in flows.taken[j]:
                    lows[i] += value * ranges[j][0]
                    highs[i] += value * ranges[j][1]
        return ranges, highs

    def flow_ranges(self) -> Sequence[tuple[Amount, Amount]]:
        return self._rates[0]

    @cached_property
    def _drawn_on(self) -> dict[int, int]:
        """The most that arcs can ask of each node in a period, whatever state the network is in."""
        most: dict[int, int] = {}
        for j in {*self.calendars, *(j for arcs in self._standby.values() for j in arcs)}:
            for i, value in self.flows.taken[j]:
                most[i] = most.get(i, 0) + value * (self.flows.tops[j] + self._gaps.get(j, 1) - 1)
        return most

    @cached_property
    def _station_at(self) -> dict[int, Station]:
        return {station.node: station for station in self.stations}

    @cached_property
    def _demand_bursts(self) -> dict[int, tuple[Amount, Amount]]:
        """By node: the highest lasting rate of its own demand, and how far ahead of that rate it can get."""
        upper, rates = channel_curves(self.flows, self.horizon, by_node=True).upper, self.flows.node_rates
        return {
            i: (rates[i][1], max(most - rates[i][1] * a for a, most in enumerate(upper[i].tolist())))
            for i in self._station_at
            if not any(self.flows.taken[s.arc] for s in self._station_at[i].supplies)
        }

    def periods_to_recover(self, node: int, by: Amount) -> int | None:
        """Proved where nothing else can hold the node back: one arc buys it in, and uses no resource."""
        flows, station = self.flows, self._station_at.get(node)
        if by > 0 or station is None or len(station.supplies) > 1:
            return None
        if flows.taken[j := station.supplies[0].arc] or j in flows.uses:
            return None
        each, (rate, burst), drawn = flows.made[j][0][1], self._demand_bursts[node], self._drawn_on.get(node, 0)
        spare, lot = each * flows.tops[j] - rate - drawn, each * gap_between(flows.U[j], 0, flows.tops[j]) - 1
        # The arc ships its top until the need is less than that. It then leaves less than a lot, which ends the alarm.
        if spare <= 0 or lot + flows.numbers.hi[node] + drawn > station.alarm:
            return None
        return math.ceil(ratio(burst - by, spare))
