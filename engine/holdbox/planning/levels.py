"""The levels that an order-up-to rule needs, from bounds on what is asked of each node over any a periods.

A node is a queue: requests come in, and its arcs serve them as their calendars allow. Bounds on the requests give
bounds on the queue, and on what the arcs ask of the nodes upstream. docs/plans.md derives each formula.
All the nodes of a layer are taken at once.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from holdbox.network.integers import Array, divided_up, dtype_for, magnitude
from holdbox.planning.sourcing import Sources
from holdbox.rules.curves import channel_curves, horizon_for
from holdbox.rules.flows import Flows


class Settings(NamedTuple):
    """A vector each, over the arcs in use. The first five are of their calendars."""

    low: Array
    high: Array
    turns: Array
    length: Array
    gap: Array
    surplus: Array  # the sign of the calendar's rate, less the highest lasting rate of the whole node
    first_lot: Array  # the least positive value
    step: Array  # the spacing of the values, or 0 where it is uneven
    metered: Array


class Levels(NamedTuple):
    """By node."""

    level: Array
    ceiling: Array
    alarm: Array


@dataclass
class _Layer:
    nodes: Array
    arcs: slice  # of the arcs in use
    owner: Array  # of each arc, the place of its node in the layer
    firsts: Array  # of each node, the place of its first arc
    drawn: Array  # the places of the nodes that arcs draw on
    entry_starts: Array  # for each of those, where its entries begin
    entry_arcs: Array
    entry_values: Array


class Queues:
    """The structure that stays the same while calendars are tried."""

    def __init__(self, flows: Flows, sources: Sources) -> None:
        self.n, self.horizon = flows.n, horizon_for(flows)
        self.arcs = [j for layer in sources.layers for node in layer for j in sources.arcs[node]]
        self.demand = channel_curves(flows, self.horizon, by_node=True)
        for i in flows.with_returns:  # an order cannot be taken back, and returned stock can stand in for later ones
            self.demand.upper[i] = np.maximum.accumulate(self.demand.upper[i])
            self.demand.lower[i] = self.demand.lower[i].min()
        asked = 2 * flows.numbers.B.gain * max((flows.tops[j] for j in self.arcs), default=0)
        depth = len(sources.layers) + self.horizon + 2
        self.dtype = dtype_for(8 * (asked * depth + magnitude(self.demand.upper)))
        self.each = np.array([flows.made[j][0][1] for j in self.arcs], self.dtype)
        self.lead = np.array([flows.lead[j] for j in self.arcs], np.int64)
        drawn_by: dict[int, list[tuple[int, int]]] = {}
        for place, j in enumerate(self.arcs):
            for i, value in flows.taken[j]:
                drawn_by.setdefault(i, []).append((place, value))
        self.layers, done = list[_Layer](), 0
        for nodes in sources.layers:
            counts = np.array([len(sources.arcs[node]) for node in nodes])
            drawn = [k for k, node in enumerate(nodes) if node in drawn_by]
            entries = [drawn_by[nodes[k]] for k in drawn]
            self.layers.append(
                _Layer(
                    nodes=np.array(nodes),
                    arcs=slice(done, done := done + int(counts.sum())),
                    owner=np.arange(len(nodes)).repeat(counts),
                    firsts=np.cumsum(counts) - counts,
                    drawn=np.array(drawn, np.int64),
                    entry_starts=np.cumsum([0, *map(len, entries)])[:-1],
                    entry_arcs=np.array([place for listed in entries for place, _ in listed], np.int64),
                    entry_values=np.array([value for listed in entries for _, value in listed], self.dtype)[:, None],
                )
            )

    def levels(self, settings: Settings, announces: Array) -> Levels:
        announces = announces | (settings.metered > 0)
        found = Levels(*np.zeros((3, self.n), self.dtype))
        # What each arc asks of its suppliers: the most and the least over a periods, and what it has only announced.
        most, least = np.zeros((2, len(self.arcs), self.horizon + 1), self.dtype)
        asks = _Asks(most, least, (settings.gap - 1) * announces)
        for layer in self.layers:
            own = Settings(*(vector[layer.arcs] for vector in settings))
            step = _Step(self, layer, own, asks)
            asks.most[layer.arcs], asks.least[layer.arcs] = step.passed_on(announces[layer.arcs])
            for vector, values in zip(found, step.levels(asks.most[layer.arcs], asks.least[layer.arcs])):
                vector[layer.nodes] = values
        return found


class _Asks(NamedTuple):
    most: Array
    least: Array
    announced: Array


class _Step:
    """One layer. Matrices have a row for each node or arc, and a column for each length of time."""

    def __init__(self, queues: Queues, layer: _Layer, own: Settings, asks: _Asks) -> None:
        self.layer, self.own, self.H = layer, own, queues.horizon
        self.each, self.lead = queues.each[layer.arcs], queues.lead[layer.arcs]
        self.a = a = np.arange(self.H + 1).astype(queues.dtype)
        upper, lower = (curve[layer.nodes].astype(queues.dtype) for curve in queues.demand)
        self.returned = -lower[:, 0]
        most, least = self._drawn(asks.most), self._drawn(asks.least)
        self.announced = self._drawn(asks.announced[:, None])[:, 0]
        # Orders answer the demand up to the last period. Stock also loses that of the present one.
        self.most_seen, self.most_lost = most + upper[:, :-1], most + upper[:, 1:]
        self.least_seen, self.least_lost = least + lower[:, :-1], least + lower[:, 1:]
        swing, turns = (own.high - own.low)[:, None], own.turns[:, None] * a
        self.most_allowed = own.low[:, None] * a + swing * divided_up(turns, own.length[:, None])
        self.served = self._by_node(
            self.each[:, None] * (own.low[:, None] * a + swing * (turns // own.length[:, None]))
        )
        self.jitter = self._by_node(self.each * swing[:, 0])
        self.pace = self._by_node(self.each * (own.low + swing[:, 0] * own.turns // own.length))
        self.lot = np.maximum.reduceat(self.each * own.gap, layer.firsts) - 1

    def _by_node(self, by_arc: Array) -> Array:
        return by_arc if len(by_arc) == len(self.layer.nodes) else np.add.reduceat(by_arc, self.layer.firsts)

    def _drawn(self, by_arc: Array) -> Array:
        layer = self.layer
        total = np.zeros((len(layer.nodes), by_arc.shape[1]), self.a.dtype)
        if len(layer.drawn):
            total[layer.drawn] = np.add.reduceat(layer.entry_values * by_arc[layer.entry_arcs], layer.entry_starts)
        return total

    def passed_on(self, announces: Array) -> tuple[Array, Array]:
        own, owner, H = self.own, self.layer.owner, self.H
        each, says, jitter = self.each[:, None], announces[:, None], self.jitter[owner, None]
        seen, line, lot = self.most_seen[owner], self.pace[owner, None] * self.a, self.lot[owner, None]
        ahead = np.maximum.accumulate((seen - line)[:, ::-1], axis=1)[:, ::-1] + line + each - 1
        by_requests = np.where(says, np.minimum(seen + lot, ahead), seen + lot) + jitter
        by_calendar = self.most_allowed + says * ((own.gap - 1) * (1 - own.metered))[:, None]
        most = np.minimum(by_requests // each, by_calendar)
        # The last entry must hold for ever, at the lower of the two rates.
        far, far_allowed = divided_up(by_requests[:, H], self.each), by_calendar[:, H] + own.high - own.low
        most[:, H] = np.where(
            own.surplus > 0, far, np.where(own.surplus < 0, far_allowed, np.minimum(far, far_allowed))
        )
        behind = np.minimum.accumulate(self.least_seen[owner] - line, axis=1) + line - jitter
        allowed = each * self.most_allowed
        from_others = self._by_node(allowed)[owner] - allowed
        least = np.maximum(divided_up(behind - np.where(says, each - 1, lot) - from_others, each), 0)
        if len(owner) > len(self.layer.nodes):  # the first of several arcs is offered every period's requests
            offered = np.minimum(self.least_seen[owner, 1] // self.each, own.low)
            sure = np.where(
                own.step > 0, offered - offered % np.maximum(own.step, 1), own.first_lot * (offered >= own.first_lot)
            )
            is_first = np.diff(owner, prepend=-1) > 0
            shares = np.bincount(owner)[owner] > 1
            least = np.maximum(least, (sure * (is_first & shares))[:, None] * self.a)
        return most, least

    def _worst(self, curve: Array, wait: Array) -> Array:
        """The most by which requests over wait + k periods can exceed what is served in k."""
        k = np.arange(self.H + 1) - wait[:, None]
        excess = curve - np.take_along_axis(self.served, np.maximum(k, 0), axis=1)
        excess[:, self.H] += self.jitter
        return self.lot + np.where(k >= 0, excess, 0).max(axis=1)

    def levels(self, most: Array, least: Array) -> Levels:
        layer, rows, arcs = self.layer, np.arange(len(self.layer.nodes)), np.arange(len(self.lead))
        soonest, latest = np.minimum.reduceat(self.lead, layer.firsts), np.maximum.reduceat(self.lead, layer.firsts)
        later = self.lead - soonest[layer.owner]
        most_late, least_late = (self._by_node(self.each * ask[arcs, later] * (later > 0)) for ask in (most, least))
        level = self._worst(self.most_lost, latest)
        if later.any():
            level = np.minimum(level, self._worst(self.most_lost, soonest) + most_late)
        early = level - self.least_lost[rows, soonest] + self.announced
        ceiling = np.where(early > level, early, early - least_late)
        ceiling = np.where(self.returned > 0, level + self.returned + self.announced, ceiling)
        return Levels(level, ceiling, self._worst(self.most_seen, np.ones_like(latest)))
