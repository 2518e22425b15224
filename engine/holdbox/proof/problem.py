"""The question the search answers: can every vertex be served, with B u >= hi at plus and B u <= lo at minus?

The strict condition, a stage of recovery and an independent component are all this one question,
with other needs or fewer rows.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from holdbox.network.alphabet import Alphabets
from holdbox.network.integers import Array, exact
from holdbox.network.model import Network, dynamics
from holdbox.network.sparse import Sparse


@dataclass(frozen=True, eq=False)
class Problem:
    B: Sparse
    U: Alphabets
    lo: Array
    hi: Array
    nodes: Array  # the network's index of each row
    arcs: Array  # and of each column

    @staticmethod
    def of(network: Network) -> Problem:
        n, m = dynamics(network).B.shape
        return Problem(
            dynamics(network).B, dynamics(network).U, *dynamics(network).extremes, np.arange(n), np.arange(m)
        )

    def tightened(self, margin: int | Array) -> Problem:
        extra = margin if isinstance(margin, int) else exact(margin.astype(np.int64))
        return Problem(self.B, self.U, self.lo - extra, self.hi + extra, self.nodes, self.arcs)

    def part(self, rows: Array, columns: Array) -> Problem:
        B, U = self.B.take(rows, columns), self.U.take(columns)
        return Problem(B, U, self.lo[rows], self.hi[rows], self.nodes[rows], self.arcs[columns])

    def rows(self, rows: Array) -> Problem:
        return self.part(rows, np.arange(len(self.arcs)))

    def beside(self, rows: Array, columns: Array) -> Problem:
        """A part to which the other arcs, over their whole alphabets, are further disturbances."""
        others = np.ones(len(self.arcs), bool)
        others[columns] = False
        least, most = self.B.span(self.U.low * others, self.U.high * others)
        return replace(self, lo=self.lo - most, hi=self.hi - least).part(rows, columns)

    def reduced(self) -> Problem:
        """The same question without fixed arcs and zero columns, which stay at their least value."""
        moves = (self.U.high > self.U.low) & (np.diff(self.B.start) > 0)
        if moves.all():
            return self
        push = self.B.dot(np.where(moves, 0, self.U.low))
        shifted = replace(self, lo=self.lo - push, hi=self.hi - push)
        return shifted.part(np.arange(len(self.nodes)), np.flatnonzero(moves))

    def components(self) -> list[Problem]:
        """Parts that share no arc, smallest first. The whole is served exactly when each part is."""
        whole = self.reduced()
        B, label = whole.B, np.arange(len(self.nodes))
        anchor = B.row[B.start[:-1]]
        while True:  # hook each root onto the least root that it touches, then flatten the trees
            ends = label[B.row], label[anchor[B.column]]
            if np.array_equal(*ends):
                break
            np.minimum.at(label, np.maximum(*ends), np.minimum(*ends))
            while not np.array_equal(label[label], label):
                label = label[label]
        roots = np.unique(label)
        if len(roots) == 1:
            return [whole]
        parts = [whole.part(*pair) for pair in zip(_groups(label, roots), _groups(label[anchor], roots))]
        return sorted(parts, key=lambda part: len(part.nodes))

    def needs(self, plus: Array) -> tuple[Array, Array]:
        """Lower and upper limits on B u at a vertex; None where there is none."""
        return np.where(plus, self.hi, None), np.where(plus, None, self.lo)  # type: ignore[call-overload]


def _groups(label: Array, roots: Array) -> list[Array]:
    order = np.argsort(label, kind="stable")
    return np.split(order, np.searchsorted(label[order], roots[1:]))


class Placed(Protocol):
    """Anything that serves some nodes with some arcs, and perhaps with fewer of their values."""

    nodes: Array
    arcs: Array
    U: Alphabets


def from_other_arcs(B: Sparse, U: Alphabets, blocks: Sequence[Placed]) -> tuple[Array, Array]:
    """The least and the most that each row gets from outside its own block. Arcs in none rest at their least."""
    low, high = U.low.copy(), U.low.copy()
    block_of_row, block_of_arc = np.full(B.shape[0], -1), np.full(B.shape[1], -1)
    for k, block in enumerate(blocks):
        block_of_row[block.nodes] = block_of_arc[block.arcs] = k
        low[block.arcs], high[block.arcs] = block.U.low, block.U.high
    return B.with_values(B.value * (block_of_row[B.row] != block_of_arc[B.column])).span(low, high)


def served_by(blocks: Sequence[Placed], network: Network) -> list[Problem]:
    """The problem that each of these blocks has to serve, beside the others."""
    whole = Problem.of(network)
    least, most = from_other_arcs(whole.B, whole.U, blocks)
    beside = replace(whole, lo=whole.lo - most, hi=whole.hi - least)
    return [replace(beside.part(block.nodes, block.arcs), U=block.U) for block in blocks]
