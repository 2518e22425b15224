"""The exact decision: is there an input with lower <= B u <= upper, on any alphabets?

Branch and bound. HiGHS proposes a point or weights for each box of inputs; an input counts only when
it passes the integer check, and a box is closed only by integer weights. When neither is borne out,
the box is split, so a wrong answer from HiGHS costs time and nothing else.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from holdbox.network.alphabet import Alphabets
from holdbox.network.integers import Array, exact, magnitude
from holdbox.network.sparse import Sparse
from holdbox.proof.weights import Split, Tree, as_weights, roundings, shortfall
from holdbox.running.clock import Clock
from holdbox.search.solvers import rational
from holdbox.search.solvers.lp import INFINITY, Lp, unit_for


@dataclass(frozen=True)
class Decision:
    """An input or a tree; neither when the budget ran out."""

    input: Array | None = None
    tree: Tree | None = None


def decide(B: Sparse, U: Alphabets, lower: Array, upper: Array, clock: Clock, budget: float = math.inf) -> Decision:
    """Limits are Python integers or None. `budget` caps the number of boxes."""
    relaxation = _Relaxation(B, U, lower, upper, clock)
    tree: Tree = []
    boxes = [(U.low, U.high)]
    while boxes:
        clock.check()
        if len(tree) >= budget:
            return Decision()
        low, high = boxes.pop()
        feasible, found = relaxation.solve(low, high, neat=not tree)
        if not feasible:
            tree.append(as_weights(found))
            continue
        below = np.clip(U.at_most(exact([math.floor(v) for v in found])), low, high)
        above = np.minimum(U.above(below), high)
        past, short = (found - exact(below)).astype(float), (exact(above) - found).astype(float)
        u = np.where(past <= short, below, above)
        push = B.dot(u)
        if all((a is None or a <= y) and (b is None or y <= b) for a, y, b in zip(lower, push, upper)):
            return Decision(input=u)
        score = np.where(low < high, np.sqrt(np.maximum(past * short, 0)) * relaxation.influence(), -1)
        j = int(score.argmax())
        if score[j] <= 0:  # the point misled us: halve the widest arc
            j = int((high - low).argmax())
            below = U.at_most(low + (high - low - 1) // 2)
            above = U.above(below)
        left, right = high.copy(), low.copy()
        left[j], right[j] = below[j], above[j]
        split = Split(j, "<=" if past[j] <= short[j] else ">", int(below[j]))
        lower_half, upper_half = (low, left), (right, high)
        boxes += [upper_half, lower_half] if split.relation == "<=" else [lower_half, upper_half]
        tree.append(split)
    return Decision(tree=tree)


class _Relaxation:
    """Finds the point of a box that serves with most room, in units of what rounding can move each row."""

    def __init__(self, B: Sparse, U: Alphabets, lower: Array, upper: Array, clock: Clock) -> None:
        self.B, self.lower, self.upper, self.clock = B, lower, upper, clock
        n, m = B.shape
        self.size = abs(B.value).astype(float)
        self.binding = np.ones(n)
        self.small = n * m <= rational.MOST_ENTRIES
        self.low, self.high = U.low, U.high
        self.lp = None
        if m == 0 or (self.small and B.gain * max(magnitude(U.low), magnitude(U.high)) > 2**40):
            return
        sides = [(i, 1, need) for i, need in enumerate(lower) if need is not None]
        sides += [(i, -1, need) for i, need in enumerate(upper) if need is not None]
        self.rows, self.signs, needs = (np.array([side[k] for side in sides], (int, int, float)[k]) for k in range(3))
        self.unit = unit_for(U.low, U.high)
        noise = np.maximum(np.bincount(B.row, self.size * U.gap[B.column], n), 1)[self.rows]
        sided = B.T.take(np.arange(m), self.rows)
        self.lp = Lp(self.signs * needs / self.unit, np.full(len(sides), INFINITY))
        entries = sided.column, sided.row, sided.value.astype(float) * self.signs[sided.column]
        self.lp.add_columns(m, 0, U.low / self.unit, U.high / self.unit, entries)
        scale = noise.max(initial=1)
        self.lp.add_columns(1, -1, -INFINITY, scale / self.unit, (np.arange(len(sides)), 0, -noise / scale))

    def solve(self, low: Array, high: Array, neat: bool) -> tuple[bool, Array]:
        """(False, weights that hold in integers), or (True, a point worth rounding)."""
        single = bool((low == high).all())
        if (neat or single) and (y := self._one_row(low, high)) is not None:
            return False, y
        if self.lp is not None and not single:
            changed = np.flatnonzero((low != self.low) | (high != self.high))
            self.lp.set_bounds(changed, low[changed] / self.unit, high[changed] / self.unit)
            self.low, self.high = low, high
            if self.lp.solve(self.clock):
                x = self.lp.x
                duals = np.bincount(self.rows, self.signs * np.maximum(self.lp.duals, 0), len(self.lower))
                self.binding = abs(duals) + 0.05 * abs(duals).max() + 1e-12
                if x[-1] < -1e-9:
                    for y in roundings(duals, neat):
                        if shortfall(self.B, low, high, self.lower, self.upper, y) > 0:
                            return False, y
                if x[-1] >= -1e-9 or not self.small:
                    return True, np.clip(x[:-1] * self.unit, low, high)
        if self.small and not single:
            feasible, found = rational.relax_exactly(self.B, low, high, self.lower, self.upper, self.clock)
            if feasible or shortfall(self.B, low, high, self.lower, self.upper, found) > 0:
                return feasible, found
        return True, exact(low)

    def influence(self) -> Array:
        """How much each arc moves the rows that bound the last LP."""
        return np.bincount(self.B.column, self.size * self.binding[self.B.row], self.B.shape[1])

    def _one_row(self, low: Array, high: Array) -> Array | None:
        for i, (least, most, a, b) in enumerate(zip(*self.B.span(low, high), self.lower, self.upper)):
            if sign := 1 if a is not None and most < a else -1 if b is not None and least > b else 0:
                return exact(sign * (np.arange(len(self.lower)) == i))
        return None
