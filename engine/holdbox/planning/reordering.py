"""An order-up-to rule with low levels: routes, then wheels, then a pace for each arc.

A slow arc holds a burst back, which costs stock at its own node and saves it at all those upstream. The search
tries paces and announcements on whole layers, and keeps each change in the parts of the network that it helps.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from holdbox.network.alphabet import value_from
from holdbox.network.amounts import Amount, ratio
from holdbox.network.integers import Array, dtype_for
from holdbox.planning.levels import Levels, Queues, Settings
from holdbox.planning.sourcing import Sources, sourcings
from holdbox.planning.wheel import Wheel, wheels
from holdbox.rules.calendar import Calendar
from holdbox.rules.flows import Flows, gap_between
from holdbox.rules.reorder import ReorderRule, Station, Supply, shipping_calendar
from holdbox.rules.room import stores
from holdbox.running.clock import Clock

PACES = (1, 1.2, 1.5, 2.5)  # steady calendars that are tried, as multiples of an arc's highest lasting rate
EFFORT = 6e6  # entries of curves that the search may compute; it is a count, so that plans repeat
LAYER_COST = 2_000  # the fixed cost of a layer, in such entries
LEAST_TRIALS, MOST_TRIALS = 8, 400
REWEIGHTINGS = 3  # rounds in which stock counts for more wherever it does not fit
MOST_RESHARES = 4
TIGHT_SHARE = 1 / 3  # of the arcs have under a tenth to spare, in a network that is worth metering
PRICE_OF_STEADY = 0.01  # of the holding cost, given up for calendars with no turns, which are easier to run
FASTEST, METERED = len(PACES) + 1, len(PACES) + 2  # places among an arc's options


def reorder_rule(flows: Flows, clock: Clock, tuned: bool) -> ReorderRule | None:
    for sources in sourcings(flows, clock):
        if rated := _rated(flows, sources, clock):
            tuning = _Tuning(flows, sources, rated, clock)
            return tuning.best_rule() if tuned else tuning.rule()
    return None


@dataclass
class _Rated:
    arcs: dict[int, Amount]  # the highest lasting rate of each arc in use
    nodes: list[Amount]
    fixed: set[int]  # arcs whose calendar sets their rate, since they share a node, and others supply them
    least: Wheel
    most: Wheel


def _rated(flows: Flows, sources: Sources, clock: Clock) -> _Rated | None:
    """A wheel may round a fixed arc up, and then all that is upstream of it must be rated again."""
    rounded: dict[int, Amount] = {}
    for _ in range(MOST_RESHARES):
        nodes, arcs, fixed = [high for _, high in flows.node_rates], dict[int, Amount](), set[int]()
        for node in (node for layer in sources.layers for node in layer):
            left = nodes[node]
            for j in sources.arcs[node]:
                each = flows.made[j][0][1]
                arcs[j] = max(min(sources.shares.get(j, math.inf), ratio(left, each)), rounded.get(j, 0))  # type: ignore[assignment]
                left = max(left - each * arcs[j], 0)
                if arcs[j] > flows.tops[j]:
                    return None
                if len(sources.arcs[node]) > 1 and flows.taken[j]:
                    fixed.add(j)
                    arcs[j] = Calendar.paced(flows.U[j], arcs[j]).rate
                for i, value in flows.taken[j]:
                    nodes[i] += value * min(arcs[j], ratio(nodes[node], each))
        if (turns := wheels(flows, arcs, clock)) is None:
            return None
        if not (raised := {j: turns[0][j].rate for j in fixed & turns[0].keys() if turns[0][j].rate > arcs[j]}):
            return _Rated(arcs, nodes, fixed, *turns)
        rounded |= raised
    return None


def _options(flows: Flows, j: int, rated: _Rated, can_announce: bool) -> list[Supply]:
    """From the slowest to the fastest, and then the metered one; as many for every arc."""
    values, rate, fastest = flows.U[j], rated.arcs[j], rated.most.get(j) or Calendar.steady(flows.tops[j])
    if j in rated.fixed:
        calendars = [rated.least.get(j) or Calendar.paced(values, rate)] * METERED
    elif fastest.turns:
        calendars = [rated.least[j]] * len(PACES) + [fastest] * 2
    else:
        least = math.ceil(rate)
        steady = (min(value_from(values, max(int(least * pace), least), 1), fastest.high) for pace in PACES)
        calendars = [Calendar.paced(values, rate), *map(Calendar.steady, steady), fastest]
    options = [Supply(j, calendar, False) for calendar in calendars]
    if can_announce and not fastest.turns:
        return [*options, Supply(j, Calendar.paced(range(flows.tops[j] + 1), rate), True, metered=True)]
    return [*options, options[0]]


class _Tuning:
    def __init__(self, flows: Flows, sources: Sources, rated: _Rated, clock: Clock) -> None:
        self.flows, self.sources, self.clock = flows, sources, clock
        self.queues = queues = Queues(flows, sources)
        self.owner = np.array([flows.made[j][0][0] for j in queues.arcs], np.int64)
        self.can_announce = np.array(
            [
                len(sources.arcs[i]) == 1 and bool(flows.taken[j]) and i not in flows.with_returns
                for i, j in zip(self.owner.tolist(), queues.arcs)
            ],
            bool,
        )
        self.options = [_options(flows, j, rated, can) for j, can in zip(queues.arcs, self.can_announce.tolist())]
        self.table = self._table(rated)
        self.draws = np.array([bool(flows.taken[j]) for j in queues.arcs], bool)
        self.at_demand = self.draws & (flows.numbers.hi[self.owner] > 0).astype(bool)
        tight = sum(10 * flows.tops[j] < 11 * rated.arcs[j] for j in queues.arcs)
        self.is_tight = tight > TIGHT_SHARE * len(queues.arcs)
        self.part = _parts(flows, queues.arcs)
        self.weights = np.array(flows.weights)
        self.pace = np.full(len(queues.arcs), FASTEST)
        self.announces = np.zeros(len(queues.arcs), bool)
        self.levels = self._levels(self.pace, self.announces)
        entries = len(queues.arcs) + sum(len(layer.entry_arcs) for layer in queues.layers) / 10
        work = entries * queues.horizon + LAYER_COST * len(queues.layers) + 1
        self.trials = int(min(max(EFFORT / work, LEAST_TRIALS), MOST_TRIALS))

    def _table(self, rated: _Rated) -> Array:
        """By field of `Settings`, arc and option."""
        flows, rows = self.flows, []
        for j, options in zip(self.queues.arcs, self.options):
            values, (node, each) = flows.U[j], flows.made[j][0]
            lots = value_from(values, 1, 1), values.step if isinstance(values, range) else 0
            whole = ratio(rated.nodes[node], each)
            made = {}
            for option in set(options):
                calendar, gap = option.calendar, gap_between(values, 0, shipping_calendar(flows, option).high)
                surplus = (calendar.rate > whole) - (calendar.rate < whole)
                made[option] = *calendar[:4], gap, surplus, *lots, int(option.metered)
            rows.append([made[option] for option in options])
        largest = max((max(row[1], self.queues.horizon) * row[3] for listed in rows for row in listed), default=0)
        if dtype_for(largest) is object:
            self.queues.dtype = object
        shape = len(rows), METERED + 1, len(Settings._fields)
        return np.array(rows, self.queues.dtype).reshape(shape).transpose(2, 0, 1)

    def _levels(self, pace: Array, announces: Array) -> Levels:
        self.clock.check()
        return self.queues.levels(Settings(*self.table[:, np.arange(len(pace)), pace]), announces)

    def _costs(self, levels: Levels) -> Array:
        return np.bincount(self.part, self.weights * levels.ceiling.astype(float))

    def _try(self, pace: Array, announces: Array, allowance: float = 0) -> None:
        levels = self._levels(pace, announces)
        better = (self._costs(levels) < (1 + allowance) * self._costs(self.levels))[self.part]
        self.levels = Levels(*(np.where(better, new, old) for new, old in zip(levels, self.levels)))
        self.pace = np.where(better[self.owner], pace, self.pace)
        self.announces = np.where(better[self.owner], announces, self.announces)

    def _changes(self) -> Iterator[tuple[Array, Array]]:
        """Each starts from the best so far. Broad ones come first, since a large network gets few trials."""
        arcs, draws, at_demand = np.arange(len(self.pace)), self.draws, self.at_demand
        fastest = np.full(len(arcs), FASTEST)
        yield fastest, self.can_announce
        for pace in (0, 1, 2):
            yield np.where(at_demand, pace, fastest), self.can_announce & ~at_demand
            yield np.where(at_demand, pace, fastest), self.can_announce
        groups = [(arcs >= layer.arcs.start) & (arcs < layer.arcs.stop) for layer in self.queues.layers[:MOST_TRIALS]]
        lumpy = self.table[4, :, FASTEST] > self.table[1, :, 1] // 3  # a lot is a good part of a period's flow
        groups = [group & kind for group in groups for kind in (lumpy, ~lumpy)]
        for group in (*groups, *(arcs == k for k in range(min(len(arcs), MOST_TRIALS))), *groups):
            if (group & self.can_announce).any():
                yield self.pace, self.announces | (group & self.can_announce)
                yield self.pace, self.announces & ~group
            for pace in range(METERED) if (group & draws).any() else ():
                yield np.where(group & draws, pace, self.pace), self.announces

    def _improve(self) -> None:
        trials, arcs = self.trials, np.arange(len(self.pace))
        for pace, announces in self._changes():
            same_calendars = (self.table[:, arcs, pace] == self.table[:, arcs, self.pace]).all()
            if not same_calendars or (announces != self.announces).any():
                self._try(pace, announces)
                if (trials := trials - 1) == 0:
                    return

    def _meter_if_it_pays(self) -> None:
        """A rule with no memory is easier to run. So it gives way only in a tight network, where lots cannot pass
        upstream freely, and only if it costs more than metering does by half a period's peak demand."""
        flows, unmetered = self.flows, (self.pace, self.announces, self.levels)
        peaks = [float(most - rate) for most, (_, rate) in zip(flows.numbers.hi, flows.node_rates)]
        if self.is_tight and (spare := self.weights @ np.array(peaks) / 2) > 0:
            self._try(np.where(self.at_demand, METERED, FASTEST), self.can_announce)
            if self._costs(self.levels).sum() + spare >= self._costs(unmetered[2]).sum():
                self.pace, self.announces, self.levels = unmetered
            else:
                self._improve()

    def _steady_where_cheap(self) -> None:
        """On all arcs, or else on those whose turns add next to nothing."""
        low, high = self.table[:2, :, 0]
        for arcs in () if self.is_tight else (low < high, (low < high) & (high - low <= PRICE_OF_STEADY * high)):
            if (turning := arcs.astype(bool) & (self.pace == 0)).any():
                self._try(np.where(turning, 1, self.pace), self.announces, PRICE_OF_STEADY)

    def best_rule(self) -> ReorderRule:
        self._improve()
        self._meter_if_it_pays()
        self._steady_where_cheap()
        cheapest = self.rule()
        for _ in range(REWEIGHTINGS):
            if not (crowded := self._crowded()):
                break
            self.weights[crowded] = 30 * np.maximum(self.weights[crowded], self.weights.mean() or 1)
            self._improve()
        return cheapest if self._crowded() else self.rule()

    def _crowded(self) -> list[int]:
        """The nodes under any limit that the ceilings pass."""
        limited = stores(self.flows, self.levels.ceiling.tolist())
        return sorted({i for store in limited if store.needed > store.limit for i in store.nodes})

    def rule(self) -> ReorderRule:
        chosen = zip(self.queues.arcs, self.options, self.pace.tolist(), self.announces.tolist())
        supplies = {
            j: options[pace]._replace(announces=says or options[pace].metered) for j, options, pace, says in chosen
        }
        level, ceiling, alarm = (vector.tolist() for vector in self.levels)
        stations = [
            Station(node, alarm[node], tuple(supplies[j] for j in self.sources.arcs[node]))
            for layer in self.sources.layers
            for node in layer
        ]
        return ReorderRule(self.flows, stations, level, ceiling, self.queues.horizon)


def _parts(flows: Flows, arcs: list[int]) -> Array:
    """A label for each node. The levels of one part do not depend on the arcs of another."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    links = np.array([(flows.made[j][0][0], i) for j in arcs for i, _ in flows.taken[j]], np.int64).reshape(-1, 2)
    graph = coo_array((np.ones(len(links)), (links[:, 0], links[:, 1])), shape=(flows.n, flows.n))
    return np.asarray(connected_components(graph, directed=False)[1])
