"""Row weights, the atom of every "no".

If y . (B u) cannot reach what the rows need, weighted by y, for any u in a box, then no input in that
box serves them. Floating-point duals are only a hint at y: the comparison is made in integers.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from holdbox.network.integers import Array, exact
from holdbox.network.model import Network, dynamics
from holdbox.network.sparse import Sparse
from holdbox.proof.problem import Problem

Weights = dict[int, int]


class Split(NamedTuple):
    """The next subtree assumes this of the arc, and the one after it the opposite."""

    arc: int
    relation: str  # "<=" or ">"
    value: int


Tree = list[Weights | Split]


@dataclass(frozen=True, eq=False)
class Refutation:
    """Proof that a vertex is unserved, in the network's numbering. Nodes that it leaves out are at plus."""

    tree: Tree

    @staticmethod
    def of(problem: Problem, tree: Tree) -> Refutation:
        nodes, arcs = problem.nodes.tolist(), problem.arcs.tolist()
        return Refutation(
            [
                {nodes[i]: y for i, y in item.items()} if isinstance(item, dict) else item._replace(arc=arcs[item.arc])
                for item in tree
            ]
        )

    def signs(self) -> dict[int, bool]:
        """Whether each node that the proof uses is at plus."""
        return {i: y > 0 for item in self.tree if isinstance(item, dict) for i, y in item.items()}

    def vertex(self, n: int) -> Array:
        plus = np.ones(n, bool)
        plus[[i for i, sign in self.signs().items() if not sign]] = False
        return plus

    def weights(self, n: int) -> Array | None:
        """The weights, when no branching was needed."""
        root = self.tree[0]
        return as_vector(root, n) if isinstance(root, dict) else None


def as_vector(weights: Weights, n: int) -> Array:
    y = np.zeros(n, object)
    y[list(weights)] = exact(list(weights.values()))
    return y


def as_weights(y: Array) -> Weights:
    return {int(i): int(y[i]) for i in np.flatnonzero(y)}


def reach(matrix: Sparse, low: Array, high: Array, y: Array) -> int:
    """The greatest y . (M v) over the box from `low` to `high`."""
    pull = matrix.T.dot(y)
    return int(pull.dot(exact(np.where(pull > 0, high, low))))


def shortfall(B: Sparse, low: Array, high: Array, lower: Array, upper: Array, y: Array) -> int:
    """How far the weighted needs exceed the weighted reach. Positive proves that no input serves."""
    used = np.flatnonzero(y)
    needs = [lower[i] if y[i] > 0 else upper[i] for i in used]
    if None in needs:
        return 0
    return sum(weight * need for weight, need in zip(y[used], needs)) - reach(B, low, high, y)


def refuted_by(problem: Problem, y: Array) -> Refutation | None:
    """The proof that the vertex with the signs of y is unserved, if y is one."""
    if shortfall(problem.B, problem.U.low, problem.U.high, problem.hi, problem.lo, y) > 0:
        return Refutation.of(problem, [as_weights(y)])
    return None


def roundings(duals: Array, neat: bool = True) -> Iterator[Array]:
    """Integer vectors along `duals`: with `neat`, small ones first, which also hit a facet's normal exactly."""
    top = abs(duals).max(initial=0)
    if not 0 < top < np.inf:
        return
    y = np.where(abs(duals) > 1e-11 * top, duals / top, 0)
    if neat:
        used = np.flatnonzero(y)
        ratios, common = y[used] / abs(y[used]).min(), 1
        for ratio in np.unique(ratios.round(9)):
            if common <= 10**6 and abs(ratio * common - round(ratio * common)) > 1e-6:
                common *= Fraction(ratio * common).limit_denominator(10**4).denominator
        if common <= 10**6 and abs(ratios).max() * common < 1e15:
            yield _whole(y / abs(y[used]).min() * common)
    for scale in (1e2, 1e4, 1e7, 1e15) if neat else (1e4, 1e15):
        yield _whole(y * scale)


def _whole(values: Array) -> Array:
    y = np.rint(values).astype(np.int64)
    return exact(y // math.gcd(*y.tolist()))


def overhang(network: Network, y: Array) -> int:
    """How far hull(D W) sticks out of hull(B U) along y. From 0 up, demand can hold stock off for ever."""
    U, W = dynamics(network).U, dynamics(network).W
    return reach(dynamics(network).D, W.low, W.high, y) - reach(dynamics(network).B, U.low, U.high, y)
