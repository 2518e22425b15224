"""Which arcs supply which nodes, and at what rate, when every demand stays at its highest.

It keeps `bounded` only one way: where it finds sources, an order-up-to rule exists if the lines have a wheel.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from holdbox.network.amounts import Amount
from holdbox.rules.flows import Flows
from holdbox.running.clock import Clock
from holdbox.search.solvers.lp import Lp

LINE_SHARES = (1.0, 0.99, 0.97, 0.9, 0.8, 0.6)  # of each line that routes may fill; whole runs may need the rest
NEAT = 1_000  # the largest denominator that a solver's flow is taken to have
TINY = 1e-9


@dataclass
class Sources:
    layers: list[list[int]]  # the supplied nodes, each in a layer before all that it draws on
    arcs: dict[int, list[int]]  # by node, cheapest first
    shares: dict[int, Amount]  # the rate of each arc that is not the last of its node


def sourcings(flows: Flows, clock: Clock) -> Iterator[Sources]:
    """The cheapest first. Nothing, unless sales outweigh returns in the long run, and any arc can rest."""
    outweighed = all(flows.node_rates[i][0] >= 0 < flows.numbers.hi[i] for i in flows.with_returns)
    if not outweighed or not all(0 in values for values in flows.U):
        return
    able = [
        j for j in range(flows.m) if len(flows.made[j]) == 1 and flows.tops[j] > 0 and j not in flows.stated.returned
    ]
    into: dict[int, list[int]] = defaultdict(list)
    for j in able:
        into[flows.made[j][0][0]].append(j)
    if len(into) == len(able):
        yield from filter(None, [_arranged(flows, into, {})])
        return
    for share in LINE_SHARES if flows.uses else LINE_SHARES[:1]:
        if (rates := _cheapest_flow(flows, able, share, clock)) is None:
            return
        used = {node: [j for j in arcs if j in rates] or arcs[:1] for node, arcs in into.items()}
        for arcs in used.values():
            arcs.sort(key=lambda j: (flows.stated.costs.get(j, 0) / flows.made[j][0][1], -rates.get(j, 0)))
        yield from filter(None, [_arranged(flows, used, {j: rates[j] for arcs in used.values() for j in arcs[:-1]})])


def _cheapest_flow(flows: Flows, able: list[int], share: float, clock: Clock) -> dict[int, Amount] | None:
    demand = np.array([float(high) for _, high in flows.node_rates])
    room = [share * float(capacity) for capacity in flows.capacities]
    lp = Lp(np.r_[demand, [-np.inf] * len(room)], np.r_[demand, room])
    B = flows.numbers.B.take(np.arange(flows.n), np.array(able))
    used = [(flows.n + r, k, float(rate)) for k, j in enumerate(able) for r, rate in flows.uses.get(j, {}).items()]
    on_lines = tuple(zip(*used)) if used else ((), (), ())
    tops = [float(flows.tops[j]) for j in able]
    lp.add_columns(len(able), preferences(flows)[able], 0, tops, (B.row, B.column, B.value.astype(float)), on_lines)  # type: ignore[arg-type]
    if not lp.solve(clock):
        return None
    return {j: Fraction(rate).limit_denominator(NEAT) for j, rate in zip(able, lp.x.tolist()) if rate > TINY}


def preferences(flows: Flows) -> np.ndarray:
    """The cost of each arc, and far below that, the stock that its lead time and its lots call for."""
    costs = np.array([float(flows.stated.costs.get(j, 0)) for j in range(flows.m)])
    held = np.array([sum(flows.weights[i] * value for i, value in made) for made in flows.made])
    stock = (1 + held) * (1 + np.array(flows.lead) + np.log1p(flows.U.gap))
    least_step = np.diff(np.unique(np.r_[0, costs])).min(initial=np.inf)
    return costs / min(least_step, 1e6) * (least_step < np.inf) + 0.02 * np.log1p(stock) / np.log1p(stock.max())


def _arranged(flows: Flows, into: dict[int, list[int]], shares: dict[int, Amount]) -> Sources | None:
    """None if a node that is drawn on has no source, or if sources go round in a loop."""
    waiting = [i for i, most in enumerate(flows.numbers.hi) if most > 0]
    users = dict.fromkeys(waiting, 0)
    while waiting:
        if not (arcs := into.get(waiting.pop())):
            return None
        for i, _ in (entry for j in arcs for entry in flows.taken[j]):
            if i not in users:
                waiting.append(i)
            users[i] = users.get(i, 0) + 1
    layers, layer = [], [i for i, count in users.items() if count == 0]
    while layer:
        layers.append(layer)
        layer = []
        for i, _ in (entry for node in layers[-1] for j in into[node] for entry in flows.taken[j]):
            users[i] -= 1
            if users[i] == 0:
                layer.append(i)
    return None if any(users.values()) else Sources(layers, {i: into[i] for i in users}, shares)
