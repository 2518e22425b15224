"""Smaller problems whose law is a law for the whole one. A refutation of one of them proves nothing."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from holdbox.network.alphabet import Alphabets, stretch
from holdbox.network.integers import exact, magnitude
from holdbox.proof.block import Block
from holdbox.proof.problem import Problem
from holdbox.search.laws.switches import is_chain
from holdbox.search.order import FEW_SIGNS, Attempt

GROWTH = 16  # from one cut of the capacities to the next; floating point is at ease within this of what is needed


class Narrowing(NamedTuple):
    blocks: list[Block]  # for the nodes that `rest` leaves out
    rest: Problem


def narrowings(attempt: Attempt) -> Iterator[Narrowing]:
    for problem in with_less_capacity(attempt.problem):
        yield Narrowing([], problem)
    if len(attempt.problem.nodes) > FEW_SIGNS and is_chain(attempt.problem):
        for core in attempt.corners.cores():
            yield Narrowing([core.easy], core.hard)


def with_less_capacity(problem: Problem) -> Iterator[Problem]:
    """Capacity far beyond any use swamps the numbers that matter. So cut it, to ever higher levels."""
    U = problem.U
    idle = U.nearest(np.zeros(len(U)))
    push = problem.B.dot(idle)
    reach = 2 * max(magnitude(problem.hi - push), magnitude(problem.lo - push), 1)
    widest = max(magnitude(U.high - idle), magnitude(U.low - idle))
    while reach * GROWTH <= widest:
        low, high = U.at_most(exact(idle) - reach), U.at_least(exact(idle) + reach)
        yield replace(problem, U=Alphabets(map(stretch, U, low.tolist(), high.tolist())))
        reach *= GROWTH
