"""Two corners: each arc switches between two of its values, with the sign of one node, its owner.

Nothing is rounded, so this works on any alphabets and exactly at the capacity limit. A node is served when its own
arcs outweigh the worst that all other arcs can do. Where each arc raises one node, its owner, that worst is
all-plus or all-minus.
"""

from __future__ import annotations

import heapq
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from holdbox.network.alphabet import Alphabets, listing, stretch, value_from
from holdbox.network.integers import Array, divided_up, exact
from holdbox.network.sparse import Sparse, sum_by
from holdbox.proof.block import Block
from holdbox.proof.problem import Problem
from holdbox.proof.ramp import Ramp
from holdbox.running.clock import Clock
from holdbox.search.laws.single import first_law

PASSES = 30  # over the matrix; on a cycle, values can creep for ever
CHAIN_SHARE = 2 / 3  # of arcs that raise one node at most; with fewer, hardly any node can be served this way


def is_chain(problem: Problem) -> bool:
    raised = np.bincount(problem.B.positive.column, minlength=len(problem.arcs))
    return len(raised) > 0 and bool((raised <= 1).mean() >= CHAIN_SHARE)


@dataclass(frozen=True, eq=False)
class Switches:
    problem: Problem
    owner: Array
    low: Array
    high: Array

    @cached_property
    def rate(self) -> Array:
        """Of each arc in its owner's row."""
        B = self.problem.B
        return B.value[B.row == self.owner[B.column]]

    def short(self) -> tuple[Array, Array]:
        """How far each node is from being served at plus, and at minus."""
        least, most = self.problem.B.span(self.low, self.high)
        control = exact(sum_by(self.owner, abs(exact(self.rate)) * (exact(self.high) - self.low), len(least)))
        return self.problem.hi - least - control, most - control - self.problem.lo

    @cached_property
    def unserved(self) -> Array:
        return np.maximum(*self.short()) > 0

    def block(self, rows: Array | None = None) -> Block | None:
        """The law for these rows, with their arcs and all that stand still; the others range over their stretch."""
        rows = np.arange(len(self.problem.nodes)) if rows is None else rows
        place = np.full(len(self.problem.nodes), -1)
        place[rows] = np.arange(len(rows))
        arcs = np.flatnonzero((place[self.owner] >= 0) | (self.low == self.high))
        pairs = Alphabets(listing(sorted({a, b})) for a, b in zip(self.low.tolist(), self.high.tolist()))
        part = replace(self.problem, U=pairs).beside(rows, arcs)
        low, high, raising = self.low[arcs], self.high[arcs], self.rate[arcs] > 0
        moving, change = np.flatnonzero(low < high), np.where(raising, high - low, low - high)
        slope = Sparse.from_entries((len(arcs), len(rows)), moving, place[self.owner[arcs[moving]]], change[moving])
        ramp = Ramp("two corners", 1, np.where(raising, low, high), slope, np.arange(len(rows)), exact([1] * len(rows)))
        return first_law(part, iter([ramp]))

    def stretched(self) -> Problem:
        """The problem with each arc kept between its two values."""
        return replace(self.problem, U=Alphabets(map(stretch, self.problem.U, self.low.tolist(), self.high.tolist())))


def natural_owners(problem: Problem) -> Array:
    """The node that an arc raises, or else one that it lowers; of several, the one with the fewest such arcs."""
    B = problem.B
    raises = np.bincount(B.positive.column, minlength=B.shape[1]) > 0
    eligible = (B.value > 0) == raises[B.column]
    rivals = np.bincount(B.row * 2 + (B.value > 0), eligible, 2 * B.shape[0])[B.row * 2 + (B.value > 0)]
    return B.row[np.lexsort((rivals, ~eligible, B.column))[B.start[:-1]]]


def in_turn(B: Sparse, owner: Array, moving: Array) -> list[int]:
    """The nodes, each after the owners of the moving arcs that touch it, as far as cycles allow."""
    n, foreign = B.shape[0], (B.row != owner[B.column]) & moving[B.column]
    before: list[list[int]] = [[] for _ in range(n)]
    for i, k in zip(B.row[foreign].tolist(), owner[B.column[foreign]].tolist()):
        before[i].append(k)
    # Depth first from the nodes that buy from outside, so that a cycle is cut at its lane back.
    buys = np.bincount(owner, np.diff(B.start) == np.bincount(B.positive.column, minlength=B.shape[1]), n) > 0
    order, seen = [], [False] * n
    for root in np.argsort(~buys, kind="stable").tolist():
        path = [] if seen[root] else [root]
        seen[root] = True
        while path:
            if not before[path[-1]]:
                order.append(path.pop())
            elif not seen[k := before[path[-1]].pop()]:
                seen[k] = True
                path.append(k)
    return order


def rounded_backwards(problem: Problem, owner: Array, clock: Clock, start: Switches | None = None) -> Switches:
    """From the customers backwards, widen each node's own arcs until it is served, or they can go no further."""
    U, rows, columns = problem.U, problem.B.T.columns(), problem.B.columns()
    order, owners, gap = in_turn(problem.B, owner, U.high > U.low), owner.tolist(), U.gap.tolist()
    turn = np.argsort(order).tolist()
    idle = U.nearest(np.zeros(len(U)))
    low, high = (start.low.tolist(), start.high.tolist()) if start else (idle.tolist(), idle.tolist())
    settled = [start is not None] * len(rows)

    def widen(own: list[list[int]], wanted: int, sign: int) -> None:
        """Add `wanted` to what these arcs push at plus (sign 1), or take it from what they push at minus."""
        for j, a in own:
            if wanted > 0:
                way = 1 if a * sign > 0 else -1
                end = high if way > 0 else low
                value = value_from(U[j], end[j] + way * divided_up(wanted, abs(a)), way)
                wanted, end[j] = wanted - abs(a * (value - end[j])), value

    def preference(entry: list[int]) -> tuple[bool, int]:
        """Arcs that upset no node already served, and fine ones, come first."""
        j, a = entry
        return any(turn[k] < turn[owners[j]] for k, _ in columns[j]), abs(a) * gap[j]

    waiting, queued, effort = list(range(len(rows))), [True] * len(rows), PASSES * len(problem.B.value)
    while waiting and effort >= 0:
        clock.check()
        i = order[heapq.heappop(waiting)]
        queued[i], effort = False, effort - len(rows[i])
        own = [entry for entry in rows[i] if owners[entry[0]] == i]
        own = sorted(own, key=preference) if len(own) > 1 else own
        before = [(low[j], high[j]) for j, _ in own]
        at_plus = sum(a * (high[j] if (a > 0) == (owners[j] == i) else low[j]) for j, a in rows[i])
        widen(own, problem.hi[i] - at_plus, 1)
        for j, a in () if settled[i] else own:  # at first an arc stays where plus has put it
            low[j] = high[j] = high[j] if a > 0 else low[j]
        at_minus = sum(a * (low[j] if (a > 0) == (owners[j] == i) else high[j]) for j, a in rows[i])
        dumps_last = [entry for entry in reversed(own) if entry[1] > 0] + [entry for entry in own if entry[1] < 0]
        widen(dumps_last, at_minus - problem.lo[i], -1)
        settled[i] = True
        for (j, _), was in zip(own, before):
            for k, _ in columns[j] if was != (low[j], high[j]) else ():
                if k != i and not queued[k]:
                    queued[k] = True
                    heapq.heappush(waiting, turn[k])
    return Switches(problem, owner, np.array(low, np.int64), np.array(high, np.int64))
