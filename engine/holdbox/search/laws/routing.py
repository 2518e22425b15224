"""A ramp for any network that has one, by column generation.

A route is a sparse change of inputs g with B g = e_i. A master LP mixes routes for each node's swing
so that every arc keeps room for all of them at once; its duals price the arcs, and the cheapest route
at those prices joins the master. The mix is made integer either exactly, or by snapping with a margin.
"""

from __future__ import annotations

from collections.abc import Iterator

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


def routed_ramps(problem: Problem, clock: Clock) -> Iterator[Ramp]:
    """Candidates for the screen, the one with the tightest box first."""
    router = _Router(problem, clock)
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


class _Router:
    def __init__(self, problem: Problem, clock: Clock) -> None:
        self.problem, self.clock = problem, clock
        B, U = problem.B, problem.U
        self.n, self.m = n, m = B.shape
        self.unit = unit_for(U.low, U.high)
        self.capacity = (U.high - U.low) / self.unit
        self.base_price = self.capacity.mean() / self.capacity if m else self.capacity
        self.routes: list[tuple[int, Array, Array]] = []  # node, arcs, change per unit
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

    def mix(self, margin: Array) -> bool:
        """Whether routes were found that serve, with this much to spare on each row."""
        n, m = self.n, self.m
        self.swing = self.problem.hi - self.problem.lo + 2 * exact(margin.astype(np.int64))
        low, swing = (self.problem.lo.astype(float) - margin) / self.unit, self.swing.astype(float) / self.unit
        for i in range(n):
            self.master.set_row(2 * m + i, low[i], low[i])
            self.master.set_row(2 * m + n + i, swing[i], swing[i])
        unrouted = np.setdiff1d(np.flatnonzero(swing), [route[0] for route in self.routes]).astype(int)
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
                    new.append((i, arcs, change[arcs]))
        if new:
            entries = [(arcs + m * (change > 0), k, change) for k, (_, arcs, change) in enumerate(new)]
            mixes = np.array([route[0] for route in new]) + 2 * m + self.n, np.arange(len(new)), 1
            self.master.add_columns(len(new), 0, 0, INFINITY, mixes, *entries)
            self.routes += new
        return total

    def _used(self) -> list[tuple[int, Array, Array, float]]:
        used = [(*route, share) for route, share in zip(self.routes, self.shares) if share > TINY]
        return sorted(used, key=lambda route: route[0])

    def inexact_arcs(self) -> Array:
        """Arcs that move, or rest off their alphabet."""
        inexact = abs(self.problem.U.nearest(self.low_input) - self.low_input) > TINY
        for _, arcs, _, _ in self._used():
            inexact[arcs] = True
        return inexact

    def in_whole_units(self) -> Ramp | None:
        """The mix with no snapping, if its routes are integer and an integer offset has room for them."""
        used, U = self._used(), self.problem.U
        if any(abs(change - np.rint(change)).max() > TINY for _, _, change, _ in used):
            return None
        node, length = np.array([route[0] for route in used], np.int64), exact([round(route[3]) for route in used])
        for s, i in enumerate(node.tolist()):  # a node's last route takes up the rounding
            if s + 1 == len(node) or node[s + 1] != i:
                length[s] += self.swing[i] - length[node == i].sum()
        columns = [zip(arcs.tolist(), np.rint(change).astype(np.int64).tolist()) for _, arcs, change, _ in used]
        slope = Sparse.from_columns(self.m, columns)
        fall, rise = slope.span(np.zeros(len(node), np.int64), length)
        low, high = U.low - fall, U.high - rise
        if (length <= 0).any() or (low > high).any():
            return None
        room = Alphabets(evenly(a, b, 1) for a, b in zip(low, high))
        offset: Array | None
        offset = np.rint(self.low_input).astype(np.int64)
        if (self.problem.B.dot(offset) != self.problem.lo).any() or (room.at_most(offset) != offset).any():
            offset = decide(self.problem.B, room, self.problem.lo, self.problem.lo, self.clock, 30).input
        return None if offset is None else Ramp("routes", 1, offset, slope, node, length)

    def snapped(self) -> Ramp:
        """The mix with fractional slopes. Moving arcs sit half a gap high, since snapping rounds down."""
        U, used = self.problem.U, self._used()
        d = 1 << min(max(58 - (self.problem.B.gain * max(magnitude(U.low), magnitude(U.high), 1)).bit_length(), 0), 36)
        node = np.flatnonzero(self.swing)
        entries = [
            (j, segment, round(d * rate * share / self.swing[i]))
            for (i, arcs, change, share), segment in zip(used, np.searchsorted(node, [route[0] for route in used]))
            for j, rate in zip(arcs.tolist(), change.tolist())
        ]
        slope = Sparse.from_entries((self.m, len(node)), *(zip(*entries) if entries else ([], [], [])))
        moved = exact(slope.value) * self.swing[node][slope.column]
        uneven = (U.step[slope.row] == 0) | (moved % (d * exact(np.maximum(U.step, 1)))[slope.row] != 0)
        snaps = sum_by(slope.row, uneven.astype(np.int64), self.m) > 0
        centred = exact([round(v) for v in d * (self.low_input + U.gap / 2)])
        offset = np.where(snaps, centred, d * exact(U.nearest(self.low_input)))
        return Ramp("routes", d, offset, slope, node, self.swing[node])
