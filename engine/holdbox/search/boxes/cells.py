"""The exact smallest box of a problem whose pushes B u are few enough to list.

An input holds the integer states from hi - B u to b + lo - B u. The box b is invariant when those cells
cover it. When a state is left over, each input that lifts it high enough says how far the box must
grow to use that input, so a best-first search over those choices ends at the smallest box.
"""

from __future__ import annotations

import heapq
import itertools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from holdbox.network.integers import Array, dtype_for, exact, magnitude
from holdbox.proof.levels import CellRule, CellTree, Cut
from holdbox.proof.problem import Problem
from holdbox.running.clock import Clock

MOST_PUSHES = 100_000  # listing this many takes about a second
MOST_NODES = 10  # a bound looks at all 2^n signs
MOST_CELLS = 150_000  # visited, over all the boxes tried, before other parts get their turn


class TooManyCells(Exception):
    pass


class Cells:
    def __init__(self, problem: Problem, found: dict[tuple[int, ...], tuple[int, ...]], clock: Clock) -> None:
        self.problem, self.clock, self.visited = problem, clock, 0
        self.most_visits: float = MOST_CELLS
        pushes = exact(list(found))
        self.dtype = dtype_for(8 * (magnitude(pushes) + magnitude(problem.lo) + magnitude(problem.hi)))
        self.inputs, self.push = list(found.values()), pushes.astype(self.dtype)
        self.lo, self.hi = problem.lo.astype(self.dtype), problem.hi.astype(self.dtype)
        self.first = self.hi - self.push  # the lowest state that each input lifts enough

    @staticmethod
    def of(problem: Problem, clock: Clock) -> Cells | None:
        n = len(problem.nodes)
        found: dict[tuple[int, ...], tuple[int, ...]] = {(0,) * n: ()}
        if n > MOST_NODES:
            return None
        for column, values in zip(problem.B.dense().T.tolist(), problem.U):
            clock.check()
            if len(found) * len(values) > 3 * MOST_PUSHES:
                return None
            found = {
                tuple([y + a * value for y, a in zip(push, column)]): (*u, value)
                for push, u in found.items()
                for value in values
            }
        return Cells(problem, found, clock) if len(found) <= MOST_PUSHES else None

    def cover(self, box: Array) -> CellTree | Array:
        """A tree of cells with an input each, or a state that no input holds."""
        box = box.astype(self.dtype if dtype_for(8 * magnitude(box)) is np.int64 else object)
        last, tree = box + self.lo - self.push, CellTree()
        cells = [(box * 0, box, np.arange(len(last)))]
        while cells:
            low, high, near = cells.pop()
            self.clock.check()
            self.visited += 1 + len(near) // 500
            if self.visited > self.most_visits:
                raise TooManyCells
            near = near[((self.first[near] <= high) & (last[near] >= low)).all(1)]
            holding = near[(self.first[near] <= low).all(1)]
            if not len(holding):
                return exact(low)
            reach = np.minimum(last[holding], high)
            best = np.log((reach - low + 1).astype(float)).sum(1).argmax()
            if not len(short := np.flatnonzero(reach[best] < high)):
                tree.append(list(self.inputs[holding[best]]))
                continue
            i, below, above = int(short[0]), high.copy(), low.copy()
            below[i], above[i] = reach[best, i], reach[best, i] + 1
            tree.append(Cut(i, int(below[i])))
            cells += [(above, high, near), (low, below, near)]
        return tree

    def rule(self, box: Array, tree: CellTree) -> CellRule:
        return CellRule(self.problem.nodes, self.problem.arcs, self.problem.U, box, tree)

    def improvements(self, start: Array, cost: Callable[[Array], Any], best: Any) -> Iterator[tuple[Array, CellTree]]:
        """Ever cheaper invariant boxes, from `start` up. Run to its end, the last one is the cheapest."""
        waiting, seen = [(cost(start), tuple(start))], {tuple(start)}
        while waiting and waiting[0][0] < best:
            price, sizes = heapq.heappop(waiting)
            while price < best:  # dive, so that a good box comes early and prunes the rest
                found = self.cover(exact(sizes))
                if isinstance(found, list):
                    best = price
                    yield exact(sizes), found
                    break
                grown = sorted((cost(exact(box)), box) for box in self._grown(exact(sizes), found) if box not in seen)
                seen.update(box for _, box in grown)
                for later in grown[1:]:
                    heapq.heappush(waiting, later)
                price, sizes = grown[0] if grown else (best, sizes)

    def _grown(self, box: Array, state: Array) -> Iterator[tuple[int, ...]]:
        """The least boxes in which some input holds `state`, and the states above it that have no other choice."""
        lifting = self.push[(self.first <= state.astype(self.dtype)).all(1)]
        wanted, usable = np.tile(box.astype(self.dtype), (len(lifting), 1)), np.ones(len(lifting), bool)
        for i, level in enumerate(state):
            later, rises = self.first[self.first[:, i] > level, i], lifting[:, i] > self.lo[i]
            if len(later):
                wanted[rises, i] = np.maximum(wanted[rises, i], later.min() - 1 + lifting[rises, i] - self.lo[i])
            else:
                usable &= ~rises
        wanted = wanted[usable]
        wanted = wanted[np.argsort(wanted.sum(1), kind="stable")]
        while len(wanted):
            self.visited += 1
            yield tuple(wanted[0].tolist())
            wanted = wanted[(wanted < wanted[0]).any(1)]

    def bound(self, i: int) -> tuple[int, int, Array] | None:
        """The largest size above hi - lo that fails node i, with the level and the others' signs at which it does.

        With the other nodes empty or full, node i's box must span the widest gap between the pushes left to it.
        """
        best, n = None, len(self.lo)
        sides = self.push <= self.lo, self.push >= self.hi
        for signs in itertools.product((False, True), repeat=n):
            self.clock.check()
            if signs[i]:
                continue
            served = np.where(signs, sides[1], sides[0]) | (np.arange(n) == i)
            pushes = np.unique(self.push[served.all(1), i])
            gaps = np.where((pushes[1:] > self.lo[i]) & (pushes[:-1] < self.hi[i]), np.diff(pushes), 0)
            if len(gaps) and gaps.max() > 1:
                size = int(self.hi[i] - self.lo[i] + gaps.max() - 2)
                if best is None or size > best[0]:
                    best = size, min(int(self.hi[i] - pushes[gaps.argmax()] - 1), size), np.array(signs)
        return best
