"""A law by nested lemmas.

With each arc running from -unit to unit, the input of a vertex is x = start + G s + N Q, with s its signs as +1 and -1.
G moves the rows as they need and N hardly at all, so the rows are served whatever Q is. The trees only choose Q so
that x keeps within the arcs' limits. Lemma k says that the last k signs can be dealt with in a given `room`. A leaf
adds its own coordinates to Q, and hands the signs that it leaves free to their lemma.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from holdbox.network.integers import Array, divided_up, dtype_for, exact, magnitude
from holdbox.proof.block import Block
from holdbox.proof.leaves import LeafSource
from holdbox.proof.problem import Problem
from holdbox.proof.push import Push

LARGEST_COORDINATE = 128


@dataclass(eq=False)
class Lemma:
    """Its tree holds the half of the cube whose first sign is minus; the main tree holds the whole."""

    signs: int
    room: Array
    steps: Array  # what a coordinate counts, by depth
    leaves: LeafSource


@dataclass(eq=False, kw_only=True)
class NestedBlock(Block):
    """Its `denominator` is the unit, and its `leaves` are those of the main tree."""

    start: Array
    null: Array
    total_step: int  # bounds the sum of the steps along any path
    lemmas: list[Lemma]  # by their number of signs; the last is the main tree

    def _computed(self, plus: Array) -> Array:
        n = len(self.nodes)
        left, Q = np.full(len(plus), n), np.zeros((len(plus), self.null.shape[1]), np.int64)
        for lemma in reversed(self.lemmas):
            if len(here := np.flatnonzero(left == lemma.signs)):
                signs = plus[here, n - lemma.signs :]
                mirrored = signs[:, :1] & (lemma.signs < n)
                depths, coordinates = lemma.leaves.under(signs ^ mirrored)
                Q[here] += np.where(mirrored, -1, 1) * lemma.steps[depths][:, None] * coordinates
                left[here] -= depths
        x = self.start + self.G.dot_each(2 * plus.astype(np.int64) - 1, 1) + Q @ self.null.T
        width, unit = exact(self.U.high) - self.U.low, self.denominator
        dtype = dtype_for(4 * unit * max(magnitude(width), 1))
        return self.U.at_most(self.U.low + width.astype(dtype) * (x + unit).astype(dtype) // (2 * unit))

    def only_offset(self) -> None:
        return None


def push_of(problem: Problem, unit: int, start: Array, G: Array, null: Array, total_step: int) -> Push:
    """Bounds on B u, which hold whatever the trees are."""
    B, U = problem.B, problem.U
    A = exact(B.dense()) * (exact(U.high) - U.low)
    centre, moved = 2 * unit * B.dot(U.low) + A @ (exact(start) + unit), A @ exact(G)
    own = moved.diagonal()
    noise = abs(moved).sum(1) - abs(own) + abs(A @ exact(null)).sum(1) * LARGEST_COORDINATE * total_step
    snap_down, snap_up = B.span(-U.gap, 0 * U.gap)
    least = [divided_up(centre + sign * own - noise, 2 * unit) + snap_down for sign in (1, -1)]
    most = [(centre + sign * own + noise) // (2 * unit) + snap_up for sign in (1, -1)]
    return Push(most_at_plus=most[0], least_at_minus=least[1], least_at_plus=least[0], most_at_minus=most[1])
