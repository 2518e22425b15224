"""What all the trees of a nesting share: the order of the signs, their slopes, and the null space."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from holdbox.network.integers import Array
from holdbox.proof.nested import LARGEST_COORDINATE, push_of
from holdbox.proof.problem import Problem
from holdbox.proof.push import Push
from holdbox.running.blas import one_thread
from holdbox_kernels.lemmas import LemmaWalker, NullSpace
from holdbox_kernels.tables import Basis, Tree

UNIT = 1 << 36  # half an arc's range; every sum then stays exact in 53 bits, which lets a verifier use BLAS
NULL_SCALE = 1 << 20  # of an orthonormal basis; its products with bytes then stay within 32 bits
STEPS_IN_A_UNIT = UNIT // NULL_SCALE
COARSENESS = 46  # a leaf's mean room over its step; any finer, and the coordinates of hard vertices overflow a byte
MOST_SIGNS = 250  # depths are bytes
MOST_ARCS = 1_024
ROOM_SHAPE = 0.85  # an arc's room goes as this power of the share of its load that is the lemma's
CROWDING = 10  # the power of an arc's load that the order of signs keeps down


@dataclass(eq=False)
class Frame:
    problem: Problem  # rows in branching order
    basis: Basis
    start: Array
    shapes: Array  # of each lemma's room, with a mean of 1

    @property
    def signs(self) -> int:
        return len(self.problem.nodes)

    @property
    def total_step(self) -> int:
        return _total_step(self.signs)

    @cached_property
    def space(self) -> NullSpace:
        return NullSpace(self.basis)

    @cached_property
    def push(self) -> Push:
        return push_of(self.problem, UNIT, self.start, self.basis.slopes, self.basis.null, self.total_step)

    def walker(self, tree: Tree) -> LemmaWalker:
        return LemmaWalker(self.space, tree)

    def serves(self) -> bool:
        return bool(((self.push.least_at_plus >= self.problem.hi) & (self.push.most_at_minus <= self.problem.lo)).all())

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key not in ("space", "push")}

    def arrays(self) -> dict[str, Any]:
        order = np.argsort(np.argsort(self.problem.nodes))
        return vars(self.basis) | {"order": order, "start": self.start, "shapes": self.shapes}

    @staticmethod
    def from_arrays(problem: Problem, kept: Mapping[str, Array]) -> Frame:
        basis = Basis(UNIT, kept["slopes"], kept["null"], kept["projection"], kept["directions"])
        return Frame(problem.rows(np.argsort(problem.nodes)[kept["order"]]), basis, kept["start"], kept["shapes"])


def _total_step(signs: int) -> int:
    """The mean rooms along a path add up to a unit at most, and each step is rounded up."""
    return STEPS_IN_A_UNIT // COARSENESS + 1 + signs


def _branching_order(slopes: Array) -> Array:
    """From the last sign backwards, each is the one that adds least to the arcs that are already loaded most."""
    squares, load = slopes**2, np.zeros(len(slopes))
    left, backwards = list(range(slopes.shape[1])), []
    while left:
        backwards.append(left.pop(int(((load[:, None] + squares[:, left]) ** (CROWDING / 2)).sum(0).argmin())))
        load += squares[:, backwards[-1]]
    return np.array(backwards[::-1])


def make_frame(problem: Problem, thrift: float = 0) -> Frame | None:
    """None where there is no null space to repair in, or the rows cannot be moved one by one.

    With `thrift`, an arc's room also falls as that power of its whole load.
    """
    (n, m), U = problem.B.shape, problem.U
    if not n < m <= MOST_ARCS or n > MOST_SIGNS:
        return None
    B, half = problem.B.dense().astype(float), U.high / 2 - U.low / 2
    norms = np.linalg.norm(B * half, axis=1)
    with one_thread():
        left, sizes, right = np.linalg.svd(B * half / np.maximum(norms, 1)[:, None])
        if sizes[-1] < 1e-9:
            return None
        inverse = right[:n].T / sizes @ left.T / norms
        # Turned at random, so that no coordinate is much larger than the others.
        null = right[n:].T @ np.linalg.qr(np.random.default_rng(0).normal(size=(m - n, m - n)))[0]
        along_null = null @ null.T
    whole_null = np.rint(null * NULL_SCALE).astype(np.int64)
    noise = abs(B * half @ whole_null).sum(1) * LARGEST_COORDINATE * _total_step(n) / UNIT + 1e-8 * abs(B) @ half
    # Snapping rounds each arc down, so aim half a gap high, with half a gap to spare.
    centre = (problem.hi + problem.lo).astype(float) / 2 - B @ (U.low + half - U.gap / 2)
    radius = (problem.hi - problem.lo).astype(float) / 2 + abs(B) @ U.gap / 2 + noise + 1
    start, slopes = inverse @ centre, inverse * radius
    if max(abs(start).max(), abs(slopes).max()) > 8 or abs(whole_null).sum(1).max() * LARGEST_COORDINATE >= 2**31:
        return None
    order = _branching_order(slopes)
    slopes = slopes[:, order]
    loads = np.sqrt((slopes[:, ::-1] ** 2).cumsum(1)).T
    whole = np.maximum(loads[-1], 1e-12)
    loads = (loads / whole) ** ROOM_SHAPE / np.maximum(whole / np.median(whole), 1) ** thrift
    loads = np.maximum(loads, 0.05 * loads.mean(1, keepdims=True) + 1e-12)
    reach = np.diag(along_null)
    basis = Basis(
        unit=UNIT,
        slopes=np.rint(slopes * UNIT).astype(np.int64),
        null=whole_null,
        projection=(null * STEPS_IN_A_UNIT).astype(np.float32),
        directions=(along_null / np.where(reach > 1e-6, reach, np.inf)[:, None]).astype(np.float32),
    )
    shapes = np.vstack([np.zeros(m), loads / loads.mean(1, keepdims=True)])
    frame = Frame(problem.rows(order), basis, np.rint(start * UNIT).astype(np.int64), shapes)
    return frame if frame.serves() else None
