"""A ramp for any network that has one, by column generation.

A route is a sparse change of inputs g with B g = e_i. A master LP mixes routes for each node's swing
so that every arc keeps room for all of them at once; its duals price the arcs, and the cheapest route
at those prices joins the master. The mix is made integer either exactly, or by snapping with a margin.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from holdbox.network.alphabet import Alphabets
from holdbox.network.integers import Array, exact, magnitude
from holdbox.network.ranges import evenly
from holdbox.network.sparse import Sparse, sum_by
from holdbox.proof.problem import Problem
from holdbox.proof.ramp import Ramp
from holdbox.running.clock import Clock
from holdbox.search.solvers.decide import decide
from holdbox.search.solvers.lp import INFINITY, Lp, unit_for

MOST_ROUNDS = 25  # of pricing; a mix that exists is nearly always found in a few
TINY = 1e-7  # HiGHS's own tolerance


def routed_ramps(problem: Problem, clock: Clock, routers: Routers | None = None) -> Iterator[Ramp]:
    """Candidates for the screen, the one with the tightest box first. `routers` offer the routes of a neighbour."""
    kept = routers.get(problem.B.key) if routers else None
    if kept and kept.aim(problem, clock) and kept.mix(np.zeros(len(problem.nodes))):
        yield from filter(None, [kept.in_whole_units()])
    router = Router(problem, clock)
    if routers is not None:
        routers.clear()
        routers[problem.B.key] = router
    B, U, margin = problem.B, problem.U, np.zeros(len(problem.nodes))
    inexact = np.zeros(len(U), bool)
    for attempt in range(6):
        if not router.mix(margin):
            return
        if attempt == 0 and (U.step == 1).all() and (ramp := router.in_whole_units()):
            yield ramp
        needed = inexact | router.inexact_arcs()
        if attempt and (needed == inexact).all():
            break
        inexact = needed
        margin = np.ceil(np.bincount(B.row, abs(B.value) * (U.gap * inexact)[B.column] / 2, len(margin)) + 0.01)
    yield router.snapped()


class Route(NamedTuple):
    node: int
    arcs: Array
    change: Array  # on those arcs, for each unit of the node


class Router:
    def __init__(self, problem: Problem, clock: Clock) -> None:
        self.problem, self.clock = problem, clock
        B, U = problem.B, problem.U
        self.n, self.m = n, m = B.shape
        self.unit = unit_for(U.low, U.high)
        self.capacity = (U.high - U.low) / self.unit
        self.base_price = self.capacity.mean() / self.capacity if m else self.capacity
        self.routes: list[Route] = []
        self.known: set[bytes] = set()
        self.pricing = Lp(np.zeros(n), np.zeros(n))
        for sign in (1, -1):
            self.pricing.add_columns(m, 0, 0, self.capacity, (B.row, B.column, sign * B.value))
        # Master rows: each arc's low point, its high point, B u at all-minus, each node's swing.
        free, arcs = np.full(m, INFINITY), np.arange(m)
        self.master = Lp(
            np.r_[U.low / self.unit, -free, np.zeros(2 * n)], np.r_[free, U.high / self.unit, np.zeros(2 * n)]
        )
        entries = (arcs, arcs, 1), (arcs + m, arcs, 1), (B.row + 2 * m, B.column, B.value)
        self.master.add_columns(m, 0, U.low / self.unit, U.high / self.unit, *entries)
        self.master.add_columns(m, 1, 0, INFINITY, (arcs, arcs, 1))
        self.master.add_columns(m, 1, 0, INFINITY, (arcs + m, arcs, -1))

    def aim(self, problem: Problem, clock: Clock) -> bool:
        """Turn to a problem with the same B, keeping the routes. False if its steps or its scale rule that out."""
        U, m = problem.U, self.m
        if (U.step != 1).any() or unit_for(U.low, U.high) != self.unit:
            return False
        self.problem, self.clock = problem, clock
        low, high, free = U.low / self.unit, U.high / self.unit, np.full(m, INFINITY)
        self.capacity = high - low
        self.master.set_bounds(np.arange(m), low, high)
        self.master.set_rows(0, np.concatenate([low, -free]), np.concatenate([free, high]))
        return True

    def mix(self, margin: Array) -> bool:
        """Whether routes were found that serve, with this much to spare on each row."""
        n, m = self.n, self.m
        self.swing = self.problem.hi - self.problem.lo + 2 * exact(margin.astype(np.int64))
        low, swing = (self.problem.lo.astype(float) - margin) / self.unit, self.swing.astype(float) / self.unit
        self.master.set_rows(2 * m, needs := np.concatenate([low, swing]), needs)
        routed = {route.node for route in self.routes}
        unrouted = np.array([i for i in np.flatnonzero(swing).tolist() if i not in routed], int)
        cost = self._price(unrouted, swing, np.tile(self.base_price, 2), np.full(n, INFINITY))
        if cost > self.base_price @ self.capacity:  # even the cheapest routes need more room than there is
            return False
        overloads = [INFINITY] * 3
        for _ in range(MOST_ROUNDS):
            if not self.master.solve(self.clock):
                return False
            overloads.append(self.master.objective)
            if overloads[-1] < TINY:
                x = self.master.x * self.unit
                self.low_input, self.shares = x[:m], x[3 * m :]
                return True
            duals, count = self.master.duals, len(self.routes)
            prices, values = np.r_[abs(duals[m : 2 * m]), abs(duals[:m])], duals[2 * m + n :]
            cheap = prices + 1e-5 * np.tile(np.minimum(self.base_price, 1e2), 2)
            self._price(np.flatnonzero((swing > 0) & (values > TINY)), swing, cheap, values)
            if len(self.routes) == count or overloads[-1] > 0.8 * overloads[-4]:
                return False
        return False

    def _price(self, nodes: Array, swing: Array, prices: Array, values: Array) -> float:
        """Add each node's cheapest route if it costs less than the node's value; returns their total cost."""
        m, total, new = self.m, 0.0, []
        if len(nodes):
            self.pricing.set_bounds(np.arange(2 * m), np.zeros(2 * m), np.tile(self.capacity, 2))
            self.pricing.set_costs(prices)
        for i in nodes.tolist():
            self.pricing.set_row(i, swing[i], swing[i])
            solved = self.pricing.solve(self.clock)
            cost = self.pricing.objective if solved else INFINITY
            self.pricing.set_row(i, 0, 0)
            total += cost
            if cost < values[i] * swing[i] * (1 - 1e-6):
                x = self.pricing.x
                change = (x[:m] - x[m:]) / swing[i]
                arcs = np.flatnonzero(abs(change) > 1e-11 * abs(change).max())
                if len(arcs) and (key := arcs.tobytes() + change[arcs].astype(np.float32).tobytes()) not in self.known:
                    self.known.add(key)
                    new.append(Route(i, arcs, change[arcs]))
        if new:
            entries = [(arcs + m * (change > 0), k, change) for k, (_, arcs, change) in enumerate(new)]
            mixes = np.array([route.node for route in new]) + 2 * m + self.n, np.arange(len(new)), 1
            self.master.add_columns(len(new), 0, 0, INFINITY, mixes, *entries)
            self.routes += new
        return total

    def used(self) -> list[tuple[Route, float]]:
        """The routes of the mix by node, each with the part of the swing that it takes."""
        used = [(route, share) for route, share in zip(self.routes, self.shares.tolist()) if share > TINY]
        return sorted(used, key=lambda pair: pair[0].node)

    def inexact_arcs(self) -> Array:
        """Arcs that move, or rest off their alphabet."""
        inexact = abs(self.problem.U.nearest(self.low_input) - self.low_input) > TINY
        for route, _ in self.used():
            inexact[route.arcs] = True
        return inexact

    def in_whole_units(self) -> Ramp | None:
        """The mix with no snapping, if its routes are integer and an integer offset has room for them."""
        used, U = self.used(), self.problem.U
        changes = np.concatenate([np.zeros(0), *(route.change for route, _ in used)])
        if abs(changes - np.rint(changes)).max(initial=0) > TINY or abs(changes).max(initial=0) > 2**53:
            return None
        lengths, left = [], self.swing.tolist()
        for s, (route, share) in enumerate(used):  # a node's last route takes up the rounding
            is_last = s + 1 == len(used) or used[s + 1][0].node != route.node
            lengths.append(left[route.node] if is_last else round(share))
            left[route.node] -= lengths[-1]
        node, length = np.array([route.node for route, _ in used], np.int64), exact(lengths)
        arcs = np.concatenate([np.zeros(0, np.int64), *(route.arcs for route, _ in used)])
        segment = np.repeat(np.arange(len(used)), [len(route.arcs) for route, _ in used])
        slope = Sparse((self.m, len(used)), arcs, segment, changes).with_values(np.rint(changes).astype(np.int64))
        fall, rise = slope.span(np.zeros(len(node), np.int64), length)
        low, high = U.low - fall, U.high - rise
        if (length <= 0).any() or (low > high).any():
            return None
        offset: Array | None = np.clip(np.rint(self.low_input).astype(np.int64), low, high).astype(np.int64)
        if offset is not None and (self.problem.B.dot(offset) != self.problem.lo).any():
            room = Alphabets(evenly(a, b, 1) for a, b in zip(low, high))
            offset = decide(self.problem.B, room, self.problem.lo, self.problem.lo, self.clock, 30).input
        return None if offset is None else Ramp("routes", 1, offset, slope, node, length)

    def snapped(self) -> Ramp:
        """The mix with fractional slopes. Moving arcs sit half a gap high, since snapping rounds down."""
        U, used = self.problem.U, self.used()
        d = 1 << min(max(58 - (self.problem.B.gain * max(magnitude(U.low), magnitude(U.high), 1)).bit_length(), 0), 36)
        node = np.flatnonzero(self.swing)
        entries = [
            (j, segment, round(d * rate * share / self.swing[i]))
            for ((i, arcs, change), share), segment in zip(
                used, np.searchsorted(node, [route.node for route, _ in used])
            )
            for j, rate in zip(arcs.tolist(), change.tolist())
        ]
        slope = Sparse.from_entries((self.m, len(node)), *(zip(*entries) if entries else ([], [], [])))
        moved = exact(slope.value) * self.swing[node][slope.column]
        uneven = (U.step[slope.row] == 0) | (moved % (d * exact(np.maximum(U.step, 1)))[slope.row] != 0)
        snaps = sum_by(slope.row, uneven.astype(np.int64), self.m) > 0
        centred = exact([round(v) for v in d * (self.low_input + U.gap / 2)])
        offset = np.where(snaps, centred, d * exact(U.nearest(self.low_input)))
        return Ramp("routes", d, offset, slope, node, self.swing[node])


Routers = dict[bytes, Router]  # the last one, by the key of its B
