"""The order-up-to rule: each node is a queue, and bounds on its requests give its level, its ceiling and its alarm.

Curves bound a total over any a periods, for a up to the horizon. The last entry of an upper curve bounds all longer
stretches too, when carried on at the curve's rate. docs/plans.md derives each formula.
"""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple

from holdbox.verifier import records
from holdbox.verifier.facts import Facts
from holdbox.verifier.files import Files
from holdbox.verifier.model import Values, indices, need, sized, up
from holdbox.verifier.operations import Demand, Plant, Rational, added, at_least, at_most, checked_calendar, widest_step


@dataclass
class _Requests:
    """What arcs ask of a node."""

    most: list[int]
    least: list[int]
    rate: Rational = 0
    announced: int = 0


class _Arc(NamedTuple):
    supply: records.Supply
    each: int  # what a unit brings
    lead: int
    gap: int
    rate: Rational
    fewest: list[int]  # allowed in a periods
    most: list[int]


def check_reorder(plant: Plant, proof: records.Reorder, _: Files, facts: Facts) -> None:
    net, H = plant.net, proof.horizon
    demands, nothing = plant.node_demands(H), Demand([0] * (H + 2), [0] * (H + 2), 0, 0)
    outweighed = all(demand.lowest_rate >= 0 for demand in demands.values())
    need(outweighed and all(0 in values for values in net.U), "returns can outweigh sales, or an arc cannot rest")
    for i in (i for i in demands if net.lo[i] < 0):
        most, least = demands[i][:2]
        demands[i] = demands[i]._replace(most=list(accumulate(most, max)), least=[min(least)] * len(least))
    levels, ceilings = sized(proof.start, net.n), sized(proof.ceiling, net.n)
    waiting = set(indices((station.node for station in proof.stations), net.n))
    indices((supply.arc for station in proof.stations for supply in station.supplies), len(net.B))
    idle = (i for i in range(net.n) if i not in waiting)
    need(all(net.lo[i] == net.hi[i] == 0 <= levels[i] <= ceilings[i] for i in idle), "a node with demand has no supply")
    requests: dict[int, _Requests] = {}
    shipped: dict[int, records.Calendar] = {}
    for station in proof.stations:
        waiting.remove(i := station.node)
        arcs = [_arc(plant, station, supply, H, shipped) for supply in station.supplies]
        queue = _Queue(requests.pop(i, _Requests([0] * (H + 1), [0] * (H + 1))), demands.get(i, nothing), arcs)
        need(queue.rate <= sum(arc.each * arc.rate for arc in arcs), "a node's arcs are slower than its demand")
        asks = [queue.passed_on(arc, net.U[arc.supply.arc]) for arc in arcs]
        need(levels[i] >= queue.level(asks), f"the level of node {i} is too low")
        need(ceilings[i] >= queue.ceiling(levels[i], asks), f"the ceiling of node {i} is too low")
        need(station.alarm >= queue.worst(queue.most_seen, 1), f"the alarm of node {i} could go off in a proved run")
        for arc, ask in zip(arcs, asks):
            for source, a in plant.taken[arc.supply.arc].items():
                need(source in waiting, "an arc draws on a node that does not order after it")
                total = requests.setdefault(source, _Requests([0] * (H + 1), [0] * (H + 1)))
                total.most, total.least = added(total.most, a, ask.most), added(total.least, a, ask.least)
                total.rate, total.announced = total.rate + a * ask.rate, total.announced + a * ask.announced
    overloaded = [r for r in range(len(plant.capacities)) if not plant.fits_by_calendars(shipped, r)]
    need(not overloaded, "the calendars overload a resource")
    facts.conclude("yes", "bounded")
    facts.rule = proof


def _arc(
    plant: Plant, station: records.Station, supply: records.Supply, H: int, shipped: dict[int, records.Calendar]
) -> _Arc:
    j, calendar, values = supply.arc, supply.calendar, plant.net.U[supply.arc]
    plain = list(plant.made[j]) == [station.node] and calendar.low >= 0
    may_announce = (len(station.supplies) == 1 and plant.net.lo[station.node] >= 0) or not supply.announces
    need(plain and may_announce and supply.announces >= supply.metered, "an arc does not supply its node, and it alone")
    rate = checked_calendar(calendar, Values([range(values.ends[1] + 1)], 1) if supply.metered else values)
    top = at_least(values, calendar.high)
    shipped[j] = records.Calendar(top, top) if supply.metered else calendar
    low, swing, turns, length = calendar.low, calendar.high - calendar.low, calendar.turns, calendar.length
    fewest = [low * a + swing * (turns * a // length) for a in range(H + 1)]
    most = [low * a + swing * up(turns * a, length) for a in range(H + 1)] if turns else fewest
    return _Arc(supply, plant.made[j][station.node], plant.lead[j], widest_step(values, 0, top), rate, fewest, most)


class _Queue:
    def __init__(self, requests: _Requests, demand: Demand, arcs: list[_Arc]) -> None:
        self.arcs, self.announced, self.rate = arcs, requests.announced, requests.rate + demand.highest_rate
        self.most_seen, self.most_lost = added(requests.most, 1, demand.most), added(requests.most, 1, demand.most[1:])
        self.least_seen, self.least_lost = (
            added(requests.least, 1, demand.least),
            added(requests.least, 1, demand.least[1:]),
        )
        self.returned = -demand.least[0]
        self.served = self.allowed = [0] * len(requests.most)
        for arc in arcs:
            self.served, self.allowed = (
                added(self.served, arc.each, arc.fewest),
                added(self.allowed, arc.each, arc.most),
            )
        self.jitter = sum(arc.each * (arc.supply.calendar.high - arc.supply.calendar.low) for arc in arcs)
        self.pace = sum(arc.each * (arc.rate // 1) for arc in arcs)
        self.lot = max(arc.each * arc.gap for arc in arcs) - 1
        self.soonest = min(arc.lead for arc in arcs)

    def worst(self, curve: list[int], wait: int) -> int:
        """The most that can be left unserved `wait` periods after the last order that is counted."""
        excess = [asked - served for asked, served in zip(curve[wait:], self.served)]
        return self.lot + max(*excess, excess[-1] + self.jitter, 0)

    def level(self, asks: list[_Requests]) -> int:
        late = sum(
            arc.each * ask.most[arc.lead - self.soonest] for arc, ask in zip(self.arcs, asks) if arc.lead > self.soonest
        )
        latest = max(arc.lead for arc in self.arcs)
        return min(self.worst(self.most_lost, latest), self.worst(self.most_lost, self.soonest) + late)

    def ceiling(self, level: int, asks: list[_Requests]) -> int:
        """Until the slower arcs deliver, stock may be higher; that must stay within the start, or the ceiling."""
        if self.returned:
            return level + self.returned + self.announced
        early = level - self.least_lost[self.soonest] + self.announced
        late = sum(arc.each * ask.least[arc.lead - self.soonest] for arc, ask in zip(self.arcs, asks))
        return early if early > level else early - late

    def passed_on(self, arc: _Arc, values: Values) -> _Requests:
        supply, each, jitter, pace = arc.supply, arc.each, self.jitter, self.pace
        by_requests = [total + self.lot + jitter for total in self.most_seen]
        if supply.announces:
            ahead = list(accumulate([total - pace * a for a, total in enumerate(self.most_seen)][::-1], max))[::-1]
            by_requests = [min(plain, ahead[a] + pace * a + each - 1 + jitter) for a, plain in enumerate(by_requests)]
        unordered = (arc.gap - 1) * supply.announces
        by_calendar = [allowed + unordered * (not supply.metered) for allowed in arc.most]
        most = [min(asked // each, allowed) for asked, allowed in zip(by_requests, by_calendar)]
        node_rate = Fraction(self.rate, each) if each > 1 else self.rate
        lines = (
            (node_rate, up(by_requests[-1], each)),
            (arc.rate, by_calendar[-1] + supply.calendar.high - supply.calendar.low),
        )
        rate, most[-1] = min(lines)
        behind = accumulate((total - pace * a for a, total in enumerate(self.least_seen)), min)
        unsure = jitter + (each - 1 if supply.announces else self.lot)
        sure = 0
        if len(self.arcs) > 1 and arc is self.arcs[0]:  # it is offered every period's requests
            sure = at_most(values, max(min(self.least_seen[1] // each, supply.calendar.low), 0))
        least = [
            max(up(total + pace * a - unsure - (self.allowed[a] - each * arc.most[a]), each), sure * a)
            for a, total in enumerate(behind)
        ]
        return _Requests(most, least, rate, unordered)
