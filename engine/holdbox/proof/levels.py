"""Laws that follow the stock level, and so keep it in a smaller box than the signs alone can."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from holdbox.network.alphabet import Alphabets
from holdbox.network.integers import Array, exact, narrowed
from holdbox.network.model import Network, dynamics
from holdbox.network.sparse import sum_by
from holdbox.proof.block import Block, snapped
from holdbox.proof.law import Law, floored
from holdbox.proof.netting import NettingRule
from holdbox.proof.problem import Problem
from holdbox.proof.ramp import Ramp


@dataclass(eq=False)
class RampRule:
    """Order up to the top of the box: each node's missing stock fills its segments in turn."""

    nodes: Array
    arcs: Array
    U: Alphabets
    ramp: Ramp

    @cached_property
    def sizes(self) -> Array:
        return sum_by(self.ramp.node, self.ramp.length, len(self.nodes))

    @cached_property
    def _segments(self) -> tuple[Array, Array]:
        """The stock level at which each segment is empty, and its length."""
        length, node = exact(self.ramp.length), self.ramp.node
        before = length.cumsum() - length
        return narrowed(exact(self.sizes)[node] - (before - before[np.searchsorted(node, node)])), narrowed(length)

    def inputs(self, states: Array) -> Array:
        empty_at, length = self._segments
        levels = np.maximum(floored(states), 0)[:, self.ramp.node]
        filled = np.minimum(np.maximum(empty_at - levels, 0), length).astype(length.dtype)
        return snapped(self.U, narrowed(self.ramp.offset), self.ramp.slope.dot_each(filled), self.ramp.denominator)


class Cut(NamedTuple):
    """Splits a cell: stock of this node up to `level`, then the rest."""

    node: int
    level: int


CellTree = list[Cut | list[int]]  # in preorder; a list is the input of a cell


@dataclass(eq=False)
class CellRule:
    """A tree of cuts through the box, in preorder, with an input for each cell."""

    nodes: Array
    arcs: Array
    U: Alphabets
    sizes: Array
    tree: CellTree

    @cached_property
    def _walk(self) -> tuple[Array, Array, Array, Array]:
        """For each item: the node it cuts or -1, the level, where its upper half begins, and its input."""
        upper, open_cuts = np.zeros(len(self.tree), np.int64), []
        for k, item in enumerate(self.tree):
            if isinstance(item, Cut):
                open_cuts.append(k)
            elif open_cuts:
                upper[open_cuts.pop()] = k + 1
        cuts = [item if isinstance(item, Cut) else Cut(-1, 0) for item in self.tree]
        node, level = (narrowed(exact(side)) for side in zip(*cuts))
        inputs = [[0] * len(self.arcs) if isinstance(item, Cut) else item for item in self.tree]
        return node, level, upper, np.array(inputs, np.int64)

    def inputs(self, states: Array) -> Array:
        (node, level, upper, inputs), levels = self._walk, floored(states)
        at = np.zeros(len(states), np.int64)
        while len(going := np.flatnonzero(node[at] >= 0)):
            cut = at[going]
            at[going] = np.where(levels[going, node[cut]] <= level[cut], cut + 1, upper[cut])
        return inputs[at]


class VertexRule:
    """The paper's law, where nothing better was found."""

    def __init__(self, block: Block, served: Problem) -> None:
        """`served` has the block's rows, in its order, with needs that allow for all other arcs."""
        self.block, self.nodes, self.arcs, self.U = block, block.nodes, block.arcs, block.U
        self.served = served
        rise, fall = block.push.most_at_plus - served.lo, served.hi - block.push.least_at_minus
        self.sizes, self.threshold = rise + fall, narrowed(fall)

    def inputs(self, states: Array) -> Array:
        return self.block.inputs(states <= self.threshold)


Rule = RampRule | NettingRule | CellRule | VertexRule


def box_of(rule: Rule, real: bool) -> Array:
    """Real stock needs one unit more under a law that reads only its whole part."""
    sizes = exact(rule.sizes)
    return sizes + (sizes > 0) if real and not isinstance(rule, VertexRule) else sizes


class LevelLaw(Law):
    """A rule for each part. Stock is measured from `floor`."""

    def __init__(self, network: Network, rules: list[Rule], real: bool, floor: Array | None = None) -> None:
        self.network, self._rules = network, rules
        self._sizes = np.zeros(len(network.nodes), object)
        for rule in rules:
            self._sizes[rule.nodes] = box_of(rule, real)
        self._floor = self._sizes * 0 if floor is None else exact(floor)
        self.floor, self.box = tuple(self._floor), tuple(self._floor + self._sizes)

    def _inputs(self, states: Array) -> Array:
        above = states - narrowed(self._floor) if any(self.floor) else states
        u = np.tile(dynamics(self.network).U.low, (len(states), 1))
        for rule in self._rules:
            u[:, rule.arcs] = rule.inputs(above[:, rule.nodes])
        return u


def rules_of(law: LevelLaw) -> list[Rule]:
    return law._rules
