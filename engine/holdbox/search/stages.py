"""Attractivity without the strict condition: bring the nodes into the box one group after another.

A stage serves its own group strictly, holds the earlier groups, and may let later ones drift, which
they do for a finite time only. The groups are found from the last backwards: leaving rows out only
makes a stage easier, so any group that can come last may be taken.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from holdbox.network.integers import Array
from holdbox.network.model import Network, dynamics
from holdbox.proof.block import joined
from holdbox.proof.law import Stage
from holdbox.proof.problem import Problem
from holdbox.proof.weights import Refutation, shortfall
from holdbox.running.clock import Clock
from holdbox.search.relaxed import corner_inputs, direction_in, touching_direction
from holdbox.search.settle import Settler
from holdbox.search.solvers.lp import INFINITY, Lp, unit_for

# Effort is counted, not timed, so that the verdict and the law do not depend on the machine.
ATTEMPTS = (4, 150)  # on the largest and on the smallest networks
MOST_ENTRIES = 150_000  # of B, over all attempts
MOST_LEAVES = 200_000  # over all attempts; a few seconds
FEW_ROWS = 20  # up to here, refutations pick the groups quicker than an LP does


class _Settled(Exception):
    """The search ends here, with a direction that disproves attractivity or with nothing."""


def recovery(network: Network, failed: Refutation, settler: Settler, clock: Clock) -> list[Stage] | Array | None:
    """Stages that prove attractivity, a direction that disproves it, or None. `failed` refutes the strict condition."""
    y, few = direction_in(network, failed), len(network.nodes) <= FEW_ROWS
    if y is None and not few:  # with few rows, trying the stages is quicker than this search
        y = touching_direction(network, clock)
    if y is not None:
        return y
    try:
        return _Peeling(network, settler, clock).stages(failed)
    except _Settled as end:
        found = corner_inputs(network, True, clock) if end.args[0] is None else end.args[0]
    if found is None and few:
        return touching_direction(network, clock)
    return found if isinstance(found, np.ndarray) else None


class _Peeling:
    def __init__(self, network: Network, settler: Settler, clock: Clock) -> None:
        self.network, self.settler, self.clock = network, settler, clock
        self.whole = Problem.of(network)
        self.attempts, self.leaves = np.clip(MOST_ENTRIES // max(len(dynamics(network).B.value), 1), *ATTEMPTS), 0.0

    def stages(self, failed: Refutation | None) -> list[Stage]:
        n, m = self.whole.reduced().B.shape
        waiting, found = np.ones(n, bool), list[Stage]()
        hold_all = n == m and n > FEW_ROWS  # B then stays square, and every stage comes from its inverse
        while waiting.any():
            problem = self.whole if hold_all else self.whole.rows(np.flatnonzero(waiting))
            stage = next(filter(None, self._tries(problem, waiting[problem.nodes], failed)), None)
            if stage is None and not (hold_all and found):
                raise _Settled(None)
            hold_all, failed = hold_all and stage is not None, None
            if stage is not None:
                waiting[stage.strict] = False
                found.insert(0, stage)
        return found

    def _tries(self, problem: Problem, waiting: Array, failed: Refutation | None) -> Iterator[Stage | None]:
        """Ever smaller groups, each cut down by the last one's refutation; then each node alone."""
        group = waiting.copy()
        if len(group) > FEW_ROWS:
            group = _roomy_rows(problem, group, self.clock)
        elif failed is not None:
            group = self._without(problem, group, failed)
        while group.sum() > 1:
            found = self._attempt(problem, group)
            if isinstance(found, Stage):
                yield found
            group = self._without(problem, group, found) if isinstance(found, Refutation) else group & False
        for i in sorted(np.flatnonzero(waiting), key=lambda i: not group[i]):
            found = self._attempt(problem, np.arange(len(group)) == i)
            yield found if isinstance(found, Stage) else None

    def _attempt(self, problem: Problem, group: Array) -> Stage | Refutation | None:
        question = self.settler.begin(problem.tightened(group), "recovery", self.clock)
        self.attempts -= 1
        self.leaves += 0 if question.refutation else question.leaves
        if self.attempts < 0 or self.leaves > MOST_LEAVES:
            raise _Settled(None)
        if self.settler.finish(question, self.clock).served:
            return Stage(problem.nodes[group], joined(question.blocks))
        if (y := direction_in(self.network, question.refutation)) is not None:
            raise _Settled(y)
        return question.refutation

    def _without(self, problem: Problem, group: Array, failed: Refutation) -> Array:
        """The group less enough of the proof's rows to void it."""
        involved = np.flatnonzero(group & np.isin(problem.nodes, list(failed.signs())))
        kept = len(involved) // 2
        if (y := failed.weights(len(self.network.nodes))) is not None:
            y = y[problem.nodes]
            spare = -shortfall(problem.B, problem.U.low, problem.U.high, problem.hi, problem.lo, y)
            involved = involved[np.argsort(abs(y[involved]), kind="stable")]
            kept = int((np.cumsum(abs(y[involved])) <= spare).sum())
        smaller = group.copy()
        smaller[involved[kept:]] = False
        return smaller


def _roomy_rows(problem: Problem, group: Array, clock: Clock) -> Array:
    """As many of the group's rows as an LP can serve strictly, at all-minus and then at all-plus."""
    B, U, free = problem.B, problem.U, np.full(len(group), INFINITY)
    unit = unit_for(U.low, U.high)
    for sign, need in ((-1, problem.lo), (1, problem.hi)):
        rows = np.flatnonzero(group)
        lp = Lp(sign * need.astype(float) / unit, free)
        lp.add_columns(len(U), 0, U.low / unit, U.high / unit, (B.row, B.column, sign * B.value))
        margins = lp.add_columns(len(rows), -1, 0, 1 / unit, (rows, np.arange(len(rows)), -1))
        if lp.solve(clock):
            group = np.isin(np.arange(len(group)), rows[lp.x[margins] * unit > 1 - 1e-6])
    return group
