"""The search for two corners: by rounding, then by programs; and what is left over where that fails."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from holdbox.network.integers import Array
from holdbox.proof.block import Block
from holdbox.proof.problem import Problem
from holdbox.running.clock import Clock
from holdbox.search.laws.corner_program import programmed, shared_owners
from holdbox.search.laws.switches import Switches, natural_owners, rounded_backwards

MOST_SUSPECTS = 3  # rows whose worst vertices are tried; each costs some LPs
RINGS = 5  # of neighbours round the rows that fall short; further out, a core is no smaller than its network


class Core(NamedTuple):
    """A law for the easy nodes, and the problem that it leaves of the others."""

    easy: Block
    hard: Problem


class TwoCorners:
    def __init__(self, problem: Problem, clock: Clock) -> None:
        self.problem, self.clock = problem, clock

    @cached_property
    def rounded(self) -> Switches:
        return rounded_backwards(self.problem, natural_owners(self.problem), self.clock)

    @cached_property
    def _guided(self) -> tuple[Switches, Array]:
        """The rounded values with the LP's owners, and the rows that fall short even in the LP."""
        owner, short = shared_owners(self.rounded, self.clock) or (self.rounded.owner, self.rounded.unserved)
        return replace(self.rounded, owner=owner), short

    def programs(self, swing_cost: Array | None = None) -> Iterator[Switches]:
        guess, short = self._guided
        guesses = [guess] if np.array_equal(guess.owner, self.rounded.owner) else [guess, self.rounded]
        for each in () if short.any() else guesses:
            if (found := programmed(each, self.clock, swing_cost=swing_cost)) and not found.unserved.any():
                yield found

    def by_rounding(self) -> Block | None:
        return None if self.rounded.unserved.any() else self.rounded.block()

    def by_program(self) -> Block | None:
        return next((found.block() for found in self.programs()), None)

    @cached_property
    def _nearest(self) -> Switches:
        """Values that leave few rows short."""
        return programmed(self._guided[0], self.clock, soft=True) or self.rounded

    def worst_vertices(self) -> Iterator[Array]:
        """For a row that falls short: every owner on the side that harms it, their owners likewise, and so on."""
        near, rows = self._nearest, self.problem.B.T.columns()
        owner, rate = near.owner.tolist(), near.rate.tolist()
        short = np.array(near.short(), float)
        worst = np.argsort(-short.ravel(), kind="stable")[:MOST_SUSPECTS]
        for side, suspect in zip(*np.unravel_index(worst[short.flat[worst] > 0], short.shape)):
            for first in (True, False):  # the sign that wins where a node could do harm with either
                signs, waiting = dict[int, bool](), deque([(int(suspect), bool(side == 0))])
                while waiting:
                    i, plus = waiting.popleft()
                    for j, a in () if i in signs else rows[i]:
                        harmful = plus != (a * rate[j] > 0)
                        (waiting.appendleft if harmful == first else waiting.append)((owner[j], harmful))
                    signs.setdefault(i, plus)
                for elsewhere in (True, False):
                    vertex = np.full(len(rows), elsewhere)
                    vertex[list(signs)] = list(signs.values())
                    yield vertex

    def cores(self) -> Iterator[Core]:
        """Ever larger cores round the rows that fall short."""
        near, B = self._nearest, self.problem.B
        hard = near.unserved
        for _ in range(RINGS):
            if hard.all() or not hard.any():
                return
            if core := self._core(hard):
                yield core
            touching = np.bincount(B.column, hard[B.row], B.shape[1]) > 0
            hard = hard | (np.bincount(B.row, touching[B.column], B.shape[0]) > 0)

    def _core(self, hard: Array) -> Core | None:
        """Easy arcs that touch the core stay as they are. The core's own get all the room that easy rows can bear."""
        near, B, U = self._nearest, self.problem.B, self.problem.U
        inner, touching = hard[near.owner], np.bincount(B.column, hard[B.row], B.shape[1]) > 0
        widest = replace(near, low=np.where(inner, U.low, near.low), high=np.where(inner, U.high, near.high))
        roomy: Switches | None = rounded_backwards(self.problem, near.owner, self.clock, widest)
        if roomy and roomy.unserved[~hard].any():
            roomy = programmed(near, self.clock, free=inner | ~touching, ignored=hard, swing_cost=-1.0 * inner)
        if roomy is None or (easy := roomy.block(np.flatnonzero(~hard))) is None:
            return None
        arcs = np.setdiff1d(np.arange(len(U)), np.flatnonzero(np.isin(self.problem.arcs, easy.arcs)))
        return Core(easy, roomy.stretched().beside(np.flatnonzero(hard), arcs))
