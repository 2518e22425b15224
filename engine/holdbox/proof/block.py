"""The law of one part of a network: a tree of subcubes, with u = snap((offset + G z) / d) at each leaf."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from holdbox.network.alphabet import Alphabets
from holdbox.network.integers import Array, dtype_for, exact, magnitude
from holdbox.network.sparse import Sparse
from holdbox.proof.leaves import LeafSource, Leaves, StoredLeaves, numbered
from holdbox.proof.problem import Problem
from holdbox.proof.push import Extremes, Push

TABLED_SIGNS = 10  # up to here, looking a vertex up is quicker than working its input out


@dataclass(eq=False)
class Block:
    method: str
    nodes: Array  # in branching order
    arcs: Array
    U: Alphabets  # the network's, or fewer values
    denominator: int
    G: Sparse
    leaves: LeafSource
    push: Push
    coupled: bool = False  # whether it shares rows with the arcs of another block

    @staticmethod
    def of(problem: Problem, method: str, d: int, G: Sparse, extremes: Extremes, leaves: LeafSource) -> Block:
        return Block(method, problem.nodes, problem.arcs, problem.U, d, G, leaves, extremes.push(problem, d))

    def inputs(self, plus: Array) -> Array:
        """An input for each row of signs, which come in branching order."""
        return self.table[numbered(plus)] if len(self.nodes) <= TABLED_SIGNS else self._computed(plus)

    @cached_property
    def table(self) -> Array:
        n = len(self.nodes)
        return self._computed((np.arange(1 << n)[:, None] >> np.arange(n - 1, -1, -1)) & 1 == 1)

    def _computed(self, plus: Array) -> Array:
        depths, offsets = self.leaves.under(plus)
        free = plus & (np.arange(len(self.nodes)) >= depths[:, None])
        return snapped(self.U, offsets, self.G.dot_each(free.astype(np.int64), 1), self.denominator)

    def only_offset(self) -> Array | None:
        """The offset, when the tree is a single leaf."""
        if isinstance(self.leaves, StoredLeaves) and len(self.leaves.runs) == 1:
            data = self.leaves.runs[0].data
            if isinstance(data, tuple) and data[0][0] == 0:
                return data[1][0]
        return None


def snapped(U: Alphabets, offsets: Array, moved: Array, d: int) -> Array:
    """(offsets + moved) / d, rounded down to the alphabets. `moved` is int64 only where it has a bit to spare."""
    if dtype_for(max(magnitude(offsets), d)) is object:
        offsets = exact(offsets)
    return U.at_most((offsets + moved) // d)


def joined(blocks: list[Block]) -> list[Block]:
    """The same law in fewer blocks: single leaves with one denominator become one leaf."""
    groups: dict[object, list[Block]] = {}
    for block in blocks:
        groups.setdefault(block if block.coupled or block.only_offset() is None else block.denominator, []).append(
            block
        )
    return [group[0] if len(group) == 1 else _side_by_side(group) for group in groups.values()]


def _side_by_side(blocks: list[Block]) -> Block:
    nodes, arcs = np.concatenate([b.nodes for b in blocks]), np.concatenate([b.arcs for b in blocks])
    corners = np.cumsum([(0, 0), *(b.G.shape for b in blocks)], axis=0)
    entries = [(b.G.row + top, b.G.column + left, exact(b.G.value)) for b, (top, left) in zip(blocks, corners)]
    G = Sparse.from_entries((len(arcs), len(nodes)), *map(np.concatenate, zip(*entries)))
    offset = np.concatenate([offset for b in blocks if (offset := b.only_offset()) is not None])
    leaves = StoredLeaves([Leaves(0, len(nodes), (np.zeros(1, np.int32), offset[None]))])
    method = ", ".join(sorted({b.method for b in blocks} - {""}))
    U = Alphabets(values for b in blocks for values in b.U)
    return Block(method, nodes, arcs, U, blocks[0].denominator, G, leaves, Push.side_by_side([b.push for b in blocks]))
