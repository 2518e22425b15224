"""The search for an unserved vertex.

Relaxed, the condition says that the box [lo, hi] lies in the zonotope B hull(U). At a corner, an LP
finds how far the box may be stretched that way; its dual is a facet, and the corner that faces that
facet is no better. Climbing so from many starts finds the worst corners.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np

from holdbox.network.integers import Array
from holdbox.proof.problem import Problem
from holdbox.proof.weights import Refutation, refuted_by, roundings
from holdbox.running.blas import one_thread
from holdbox.running.clock import Clock
from holdbox.search.refute.propagation import refute_by_rounding
from holdbox.search.solvers.decide import decide
from holdbox.search.solvers.lp import INFINITY, Lp, unit_for

MOST_STRETCH = 100.0  # bounds the LP at a corner that is far from failing
SUSPECT_BRANCHES = 20  # on a vertex that is only suspected
DENSE_ARCS = 600  # up to here, hundreds of starts climb at once in dense arithmetic


def refute_one_row(problem: Problem) -> Refutation | None:
    least, most = problem.B.span(problem.U.low, problem.U.high)
    for sign, missing in ((1, problem.hi - most), (-1, least - problem.lo)):
        if missing.max() > 0:
            return Refutation.of(problem, [{int(missing.argmax()): sign}])
    return None


class Refuter:
    """Each method returns a proof or None. It is seeded, so equal calls give equal answers."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.random = np.random.default_rng(0)
        self.tightest: list[tuple[float, bytes]] = []
        B, U, n = problem.B, problem.U, len(problem.nodes)
        self.centre = (problem.hi + problem.lo).astype(float) / 2
        self.radius = (problem.hi - problem.lo).astype(float) / 2
        unit = unit_for(U.low, U.high, self.centre, self.radius)
        self.reach = max(self.radius.max() / unit, 1e-6)
        self.pull = self.radius / unit / self.reach
        self.lp = Lp(self.centre / unit, self.centre / unit)
        self.lp.add_columns(len(U), 0, U.low / unit, U.high / unit, (B.row, B.column, B.value))
        for sign in (1, -1):  # dear slack keeps the LP feasible when the centre itself is out of reach
            self.lp.add_columns(n, 1e5, 0, INFINITY, (np.arange(n), np.arange(n), sign))
        self.stretch = self.lp.add_columns(1, -1, 0, MOST_STRETCH * self.reach, (np.arange(n), 0, -self.pull)).start
        self.plus = np.ones(n, bool)

    def at_extremes(self, clock: Clock) -> Refutation | None:
        """Climb from the all-plus and all-minus corners, which decide most supply chains."""
        n = len(self.plus)
        return self.climb(np.ones(n, bool), clock) or self.climb(np.zeros(n, bool), clock)

    def at_random(self, clock: Clock) -> Refutation | None:
        """One more round of random starts."""
        n = len(self.plus)
        if n <= 5:
            starts = iter((np.arange(1 << n)[:, None] >> np.arange(n)) & 1 == 1)
        elif len(self.problem.arcs) <= DENSE_ARCS and n <= DENSE_ARCS:
            with one_thread():
                starts = self._promising(clock)
        else:
            starts = iter(self.random.random((3, n)) < 0.5)
        return next(filter(None, (self.climb(plus, clock) for plus in starts)), None)

    def near(self, suspects: list[Array], clock: Clock) -> Refutation | None:
        """Climb from each of these vertices, and then decide them in integers as far as a few branches go."""
        distinct = list({plus.tobytes(): plus for plus in suspects}.values())
        climbs = (self.climb(plus, clock) for plus in distinct)
        branchings = (refute_by_rounding(self.problem, plus, clock, SUSPECT_BRANCHES) for plus in distinct)
        return next(filter(None, itertools.chain(climbs, branchings)), None)

    def by_branching(self, clock: Clock, budget: int) -> Refutation | None:
        """Decide the tightest corners so far in integers, where batch sizes alone may fail them."""
        n = len(self.plus)
        corners = [np.frombuffer(key, bool) for _, key in sorted(set(self.tightest))[:2]]
        self.tightest.clear()
        for plus in corners or [np.ones(n, bool), np.zeros(n, bool)]:
            if tree := decide(self.problem.B, self.problem.U, *self.problem.needs(plus), clock, budget).tree:
                return Refutation.of(self.problem, tree)
        return None

    def climb(self, plus: Array, clock: Clock) -> Refutation | None:
        best = np.inf
        while True:
            for i in np.flatnonzero((plus != self.plus) & (self.pull > 0)).tolist():
                self.lp.set_entry(i, self.stretch, -self.pull[i] if plus[i] else self.pull[i])
            self.plus = plus
            if not self.lp.solve(clock):
                return None
            stretch, duals = -self.lp.objective / self.reach, self.lp.duals
            for y in roundings(duals) if stretch < 1 + 1e-9 else ():
                if found := refuted_by(self.problem, y):
                    return found
            facing = np.where(abs(duals) > 1e-9 * abs(duals).max(), duals > 0, plus)
            if stretch > best - 1e-9 or np.array_equal(facing, plus):
                self.tightest = sorted([*self.tightest, (stretch, plus.tobytes())])[:8]
                return None
            best, plus = stretch, facing

    def _promising(self, clock: Clock, starts: int = 256) -> Iterator[Array]:
        """Climb from many corners at once, by alternating projections in place of the LP."""
        U = self.problem.U
        B = self.problem.B.dense().astype(float)
        A, middle = B * ((U.high - U.low) / 2), B @ (U.low / 2 + U.high / 2)
        inverse = np.linalg.pinv(A)
        shift, radius = (self.centre - middle)[:, None], self.radius[:, None]
        signs = self.random.choice([-1.0, 1.0], (len(A), starts))
        carried = np.zeros((A.shape[1], starts))
        x = inverse @ (shift + radius * signs)
        for turn in range(150):
            clock.check()
            # The box shrinks at first, so that every corner is out of reach and has a direction.
            size = 0.6 + 0.3 * min(turn / 100, 1)
            inside = np.clip(x + carried, -size, size) - carried
            x = inside + inverse @ (shift + radius * signs - A @ inside)
            carried = x - inside
            if turn % 3 == 2:
                y = inverse.T @ carried
                signs = np.where(y > 0, 1.0, -1.0)
                carried *= 0.8
        load = (y * shift + abs(y) * radius).sum(0) / np.maximum(abs(A.T @ y).sum(0), 1e-300)
        corners = dict.fromkeys((signs[:, k] > 0).tobytes() for k in np.argsort(-load, kind="stable"))
        return (np.frombuffer(key, bool) for key in list(corners)[:6])
