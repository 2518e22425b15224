"""Capacity far beyond any use swamps the numbers that matter. A law for less capacity is a law for more."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from holdbox.network.alphabet import Alphabets, stretch
from holdbox.network.integers import Array, exact, magnitude
from holdbox.network.sparse import Sparse
from holdbox.proof.problem import Problem
from holdbox.running.clock import Clock
from holdbox.search.solvers.lp import INFINITY, Lp

FAR = 16  # times what is needed; within this, floating point is at ease
CUTS = (2, 8, 32)  # times what the corners tried need; the others need more, and rounding does too
TRIED_CORNERS = 4


def with_less_capacity(problem: Problem, clock: Clock) -> Iterator[Problem]:
    """The problem with every arc cut off at ever higher levels; none if its capacities are within reason."""
    U = problem.U
    idle = U.nearest(np.zeros(len(U)))
    push, widest = problem.B.dot(idle), max(magnitude(U.high - idle), magnitude(U.low - idle))
    lo, hi = problem.lo - push, problem.hi - push
    if widest < FAR * max(np.maximum(abs(lo), abs(hi)).sum(), magnitude(U.gap)):
        return
    needed = _reach_needed(problem.B, U.low - idle, U.high - idle, lo, hi, clock)
    needed = max(needed, magnitude(U.gap))
    for reach in (math.ceil(cut * needed) for cut in CUTS if FAR * needed <= widest and cut * needed < widest):
        low, high = U.at_most(exact(idle) - reach), U.at_least(exact(idle) + reach)
        yield replace(problem, U=Alphabets(map(stretch, U, low.tolist(), high.tolist())))


def _reach_needed(B: Sparse, low: Array, high: Array, lo: Array, hi: Array, clock: Clock) -> float:
    """The least limit on all arcs that serves the two extreme corners and some others, in fractions."""
    (n, m), unit = B.shape, max(magnitude(lo), magnitude(hi), 1)
    lp, arcs = Lp(np.zeros(n + 2 * m), np.full(n + 2 * m, INFINITY)), np.arange(m)
    least, most = (np.where(abs(end / unit) < 1e9, end / unit, np.copysign(INFINITY, end)) for end in (low, high))
    lp.add_columns(m, 0, least, most, (B.row, B.column, B.value), (arcs + n, arcs, 1), (arcs + n + m, arcs, -1))
    lp.add_columns(1, 1, 0, INFINITY, (np.arange(n, n + 2 * m), 0, 1))
    needed, random = 0.0, np.random.default_rng(0)
    for share in (0, 1, *[0.5] * (TRIED_CORNERS - 2)):
        plus = random.random(n) < share
        lp.set_rows(
            0, np.where(plus, hi.astype(float) / unit, -INFINITY), np.where(plus, INFINITY, lo.astype(float) / unit)
        )
        if not lp.solve(clock):
            return math.inf
        needed = max(needed, lp.objective * unit)
    return needed
