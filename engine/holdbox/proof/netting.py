"""Netting: set the arcs in turn, each to the least that covers what its node is known to need this period.

Every arc has an owner, a node that it moves. An owner's arcs stand together, and each leaves as much as it can to
the later ones. So coarse arcs come first, and a fine one, or a dump, takes up what they overshoot.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from holdbox.network.alphabet import Alphabets
from holdbox.network.integers import Array, divided_up, dtype_for, exact, magnitude, narrowed
from holdbox.network.sparse import Sparse
from holdbox.proof.law import floored
from holdbox.proof.problem import Problem


class _Wave(NamedTuple):
    """Arcs that do not wait for each other. Each must push its owner by `target`, less the stock and `seen` u."""

    arcs: Array
    U: Alphabets
    owners: Array
    rate: Array
    target: Array
    seen: Sparse


class _Step(NamedTuple):
    rate: int  # of the arc in its owner's row
    target: int
    seen: list[tuple[int, int]]  # the arcs of that row that are set by then


class NettingRule:
    """For a problem whose arcs stand in turn. It holds a box of `sizes` if it `keeps_up`."""

    def __init__(self, problem: Problem, owners: Array) -> None:
        self.nodes, self.arcs, self.U, self.owners = problem.nodes, problem.arcs, problem.U, owners
        self._problem, self._rows = problem, problem.B.T.columns()
        least, most = problem.B.span(self.U.low, self.U.high)
        width, gap, owner = (exact(self.U.high) - self.U.low).tolist(), self.U.gap.tolist(), owners.tolist()
        step, control, extra = self.U.step.tolist(), [], []
        for i, row in enumerate(self._rows):
            own = [(j, abs(a)) for j, a in row if owner[j] == i and width[j]]
            later = overshoot = 0
            for j, rate in reversed(own):
                overshoot, later = max(overshoot, rate * gap[j] - 1 - later), later + rate * width[j]
            control.append(later)
            if len(own) == 1 and problem.lo[i] == problem.hi[i] and (unit := own[0][1] * step[own[0][0]]):
                # With no stock and a fixed demand, all that is ever needed may be whole steps of the one arc.
                moves = (a * step[j] or 1 for j, a in row if width[j])
                if (
                    own[0][0] == max(j for j, _ in row if width[j])
                    and math.gcd(least[i] - problem.hi[i], *moves) == unit
                ):
                    overshoot = 0
            extra.append(overshoot + sum(abs(a) * width[j] for j, a in row if not own or j > own[-1][0]))
        self.keeps_up = bool(((least + exact(control) >= problem.hi) & (most - exact(control) <= problem.lo)).all())
        self.sizes = problem.hi - problem.lo + exact(extra)

    def _steps(self) -> Iterator[tuple[int, _Step]]:
        low, high, owner = self.U.low.tolist(), self.U.high.tolist(), self.owners.tolist()
        for i, row in enumerate(self._rows):
            target = self._problem.hi[i]
            for k in reversed(range(len(row))):
                j, a = row[k]
                if owner[j] == i:
                    yield j, _Step(a, target, [(arc, rate) for arc, rate in row[:k]])
                target -= (max if owner[j] == i else min)(a * low[j], a * high[j])

    @cached_property
    def _waves(self) -> list[_Wave]:
        steps, depth, by_depth = dict(self._steps()), [-1] * len(self.arcs), defaultdict(list)
        for j in sorted(steps):
            depth[j] = 1 + max((depth[arc] for arc, _ in steps[j].seen), default=-1)
            by_depth[depth[j]].append(j)
        waves = []
        for _, members in sorted(by_depth.items()):
            arcs, (rate, target, seen) = np.array(members), zip(*(steps[j] for j in members))
            known = Sparse.from_columns(len(self.arcs), list(seen)).T
            waves.append(
                _Wave(arcs, self.U.take(arcs), self.owners[arcs], np.array(rate), narrowed(exact(target)), known)
            )
        return waves

    def inputs(self, states: Array) -> Array:
        levels = floored(states)
        u = np.tile(self.U.low, (len(levels), 1))
        for wave in self._waves:
            parts = wave.target, levels[:, wave.owners], wave.seen.dot_each(u)
            target, stock, seen = (part.astype(dtype_for(2 * sum(map(magnitude, parts)))) for part in parts)
            wanted = target - stock - seen
            raising, lowering = wave.U.at_least(divided_up(wanted, wave.rate)), wave.U.at_most(wanted // wave.rate)
            u[:, wave.arcs] = np.where(wave.rate > 0, raising, lowering)
        return u
