"""Refute a vertex by rounding: what one row needs of an arc is rounded to its alphabet, and passed on to the others.

On acyclic assembly this is the need rounded up from the customers backwards, so it decides all-plus and
all-minus exactly. Each step is a branch whose other half one row closes.
"""

from __future__ import annotations

from collections import deque
from typing import NamedTuple

import numpy as np

from holdbox.network.alphabet import Alphabets, stretch, value_from
from holdbox.network.integers import Array
from holdbox.proof.problem import Problem
from holdbox.proof.weights import Refutation, Split, Tree
from holdbox.running.clock import Clock
from holdbox.search.solvers.decide import decide

PASSES = 30  # over the matrix; on a cycle, bounds can creep for ever


class _Step(NamedTuple):
    arc: int
    way: int  # 1 if its least value rose to `value`, -1 if its greatest fell
    value: int
    row: int


def refute_by_rounding(problem: Problem, plus: Array, clock: Clock, branches: int = 0) -> Refutation | None:
    """With `branches`, a vertex that rounding leaves open goes on to so many LPs, within the bounds found."""
    bounds = _Bounds(problem, plus)
    tree: Tree | None = None
    if (row := bounds.failing_row(clock)) is not None:
        tree = [{row: bounds.sign[row]}]
    elif branches:
        U = Alphabets(map(stretch, problem.U, bounds.ends[1], bounds.ends[-1]))
        tree = decide(problem.B, U, *problem.needs(plus), clock, branches).tree
    return Refutation.of(problem, bounds.steps_behind(tree) + tree) if tree else None


class _Bounds:
    """Each row is turned so that it needs at least `need`."""

    def __init__(self, problem: Problem, plus: Array) -> None:
        self.U, self.sign = problem.U, np.where(plus, 1, -1).tolist()
        self.need = np.where(plus, problem.hi, -problem.lo).tolist()
        self.rows = [[(j, a * sign) for j, a in row] for row, sign in zip(problem.B.T.columns(), self.sign)]
        self.columns = problem.B.columns()
        self.ends = {1: problem.U.low.tolist(), -1: problem.U.high.tolist()}  # by the way in which each can move
        self.steps: list[_Step] = []

    def failing_row(self, clock: Clock) -> int | None:
        low, high = self.ends[1], self.ends[-1]
        waiting, queued = deque(range(len(self.rows))), [True] * len(self.rows)
        effort = PASSES * sum(map(len, self.rows))
        while waiting and effort >= 0:
            clock.check()
            i = waiting.popleft()
            queued[i], effort = False, effort - len(self.rows[i])
            spare = sum(a * (high[j] if a > 0 else low[j]) for j, a in self.rows[i]) - self.need[i]
            if spare < 0:
                return i
            for j, a in self.rows[i]:
                if abs(a) * (high[j] - low[j]) > spare:
                    way = 1 if a > 0 else -1
                    self.ends[way][j] = value_from(self.U[j], self.ends[-way][j] - way * (spare // abs(a)), way)
                    self.steps.append(_Step(j, way, self.ends[way][j], i))
                    for other, entry in self.columns[j]:
                        if entry * self.sign[other] * way < 0 and not queued[other]:
                            queued[other] = True
                            waiting.append(other)
        return None

    def _relied_on(self, row: int) -> set[tuple[int, int]]:
        return {(j, -1 if a > 0 else 1) for j, a in self.rows[row]}

    def steps_behind(self, ending: Tree) -> Tree:
        """Only the steps that the ending rests on, in order."""
        wanted: set[tuple[int, int]] = set()
        for item in ending:
            if isinstance(item, Split):
                wanted |= {(item.arc, 1), (item.arc, -1)}
            else:
                wanted.update(*map(self._relied_on, item))
        backwards: Tree = []
        for arc, way, value, row in reversed(self.steps):
            if (arc, way) in wanted:
                wanted.remove((arc, way))
                wanted |= self._relied_on(row)
                backwards += [{row: self.sign[row]}, Split(arc, "<=", value - 1) if way > 0 else Split(arc, ">", value)]
        return backwards[::-1]


def refute_extremes(problem: Problem, clock: Clock) -> Refutation | None:
    vertices = (np.full(len(problem.nodes), sign) for sign in (True, False))
    return next(filter(None, (refute_by_rounding(problem, plus, clock) for plus in vertices)), None)
