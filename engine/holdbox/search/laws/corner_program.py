"""Two corners by linear and integer programs, where lanes, by-products or cycles defeat plain rounding."""

from __future__ import annotations

import numpy as np

from holdbox.network.integers import Array, exact
from holdbox.network.sparse import Sparse
from holdbox.proof.problem import Problem
from holdbox.running.clock import Clock
from holdbox.search.laws.switches import Switches, rounded_backwards
from holdbox.search.solvers.integer import propose
from holdbox.search.solvers.lp import INFINITY, Lp

SHORT_ROW = 1e3  # the cost of leaving a row short by its usual flow, against 1 for moving an arc by its own


def _usual_flow(problem: Problem, guess: Switches) -> tuple[Array, Array]:
    """A scale for each arc and for each row. Limits are no guide, since they can be far beyond any use."""
    B = problem.B
    arcs = np.maximum(np.maximum(abs(guess.low), abs(guess.high)), problem.U.gap).astype(float)
    rows = np.bincount(B.row, abs(B.value) * arcs[B.column], B.shape[0]) + abs(problem.hi).astype(float) + 1
    return arcs, rows


def shared_owners(guess: Switches, clock: Clock) -> tuple[Array, Array] | None:
    """Owners from an LP in which an arc's nodes may share its swing; and the rows that fall short even so."""
    problem = guess.problem
    B, U = problem.B, problem.U
    (n, m), entries, arcs = B.shape, np.arange(len(B.value)), np.arange(B.shape[1])
    arc_scale, row_scale = _usual_flow(problem, guess)
    a = B.value * arc_scale[B.column] / row_scale[B.row]
    # Rows: each node at plus, with every arc at its worst; the same at minus; each arc's swing, less its shares.
    needs = np.r_[problem.hi.astype(float) / row_scale, -problem.lo.astype(float) / row_scale, np.zeros(m)]
    lp, ends = Lp(needs, np.full(len(needs), INFINITY)), (U.low / arc_scale, U.high / arc_scale)
    for way in (-1, 1):
        worst = (B.row + n * (a * way > 0), B.column, -way * abs(a))
        lp.add_columns(m, way, *ends, worst, (arcs + 2 * n, arcs, way))
    foreign = B.row != guess.owner[B.column]
    control = (B.row, entries, abs(a)), (B.row + n, entries, abs(a)), (B.column + 2 * n, entries, -1)
    shares = lp.add_columns(len(entries), 10.0 * foreign, 0, INFINITY, *control)
    short = lp.add_columns(2 * n, SHORT_ROW, 0, 0, (np.arange(2 * n), np.arange(2 * n), 1))
    if not lp.solve(clock):
        lp.set_bounds(np.arange(short.start, short.stop), np.zeros(2 * n), np.full(2 * n, INFINITY))
        if not lp.solve(clock):
            return None
    largest = np.lexsort((foreign, -lp.x[shares].round(9), B.column))[B.start[:-1]]
    return B.row[largest], lp.x[short].reshape(2, n).max(0) > 1e-9


def programmed(
    guess: Switches,
    clock: Clock,
    free: Array | None = None,
    ignored: Array | None = None,
    soft: bool = False,
    swing_cost: Array | None = None,
) -> Switches | None:
    """Values for the `free` arcs, with the guess's owners, that serve every row but the `ignored` ones.

    `swing_cost` prices the distance between each arc's two values; by default any solution will do. If `soft`,
    rows may fall short at a price.
    """
    problem, n, m = guess.problem, *guess.problem.B.shape
    B, free = problem.B, np.ones(m, bool) if free is None else free
    # Columns: the low values, then the high ones. At plus a node has its own arcs at their best, others at their worst.
    high_at_plus = (B.value > 0) == (B.row == guess.owner[B.column])
    arcs = np.arange(m)
    rows = np.r_[B.row, B.row + n, arcs + 2 * n, arcs + 2 * n]
    columns = np.r_[B.column + m * high_at_plus, B.column + m * ~high_at_plus, arcs, arcs + m]
    A = Sparse.from_entries((2 * n + m, 2 * m), rows, columns, np.r_[B.value, -B.value, [-1] * m, [1] * m])
    values, chosen = np.r_[guess.low, guess.high], np.flatnonzero(np.tile(free, 2))
    needs = np.r_[problem.hi, -problem.lo, exact([0] * m)] - A.dot(values * ~np.tile(free, 2))
    touched = np.unique(A.row[np.tile(free, 2)[A.column]])
    if ignored is not None:
        touched = touched[~np.r_[ignored, ignored, np.zeros(m, bool)][touched]]
    arc_scale, row_scale = _usual_flow(problem, guess)
    cost = np.zeros(m) if swing_cost is None else swing_cost / arc_scale
    penalty = np.r_[np.tile(SHORT_ROW / row_scale, 2), np.full(m, np.inf)][touched] if soft else None
    U = problem.U.take(chosen % m)
    found = propose(A.take(touched, chosen), U, needs[touched], np.r_[-cost, cost][chosen], clock, penalty)
    if found is None:
        return None
    values[chosen] = found
    proposal = Switches(problem, guess.owner, np.minimum(values[:m], values[m:]), np.maximum(values[:m], values[m:]))
    # HiGHS's tolerances can leave a large row a little short.
    return rounded_backwards(problem, guess.owner, clock, proposal) if ignored is None and not soft else proposal
