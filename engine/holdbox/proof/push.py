"""How far a law moves each row, over all the vertices that it serves."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from holdbox.network.integers import Array, divided_up
from holdbox.proof.problem import Problem


class Push(NamedTuple):
    """Bounds on B u by row, in the order that certificates store them."""

    most_at_plus: Array
    least_at_minus: Array
    least_at_plus: Array
    most_at_minus: Array

    @staticmethod
    def side_by_side(pushes: Sequence[Push]) -> Push:
        return Push(*map(np.concatenate, zip(*pushes)))

    def widened(self, least: Array, most: Array) -> Push:
        """With other arcs that add between `least` and `most`."""
        return Push(
            self.most_at_plus + most, self.least_at_minus + least, self.least_at_plus + least, self.most_at_minus + most
        )


class Extremes(NamedTuple):
    """What the screen keeps of the leaves that it has passed, by row and in units of 1 / denominator."""

    most_at_plus: Array
    least_at_minus: Array
    slack_at_plus: Array  # the least by which B u passes hi
    slack_at_minus: Array

    @staticmethod
    def of_vertex(problem: Problem, plus: Array, u: Array, d: int) -> Extremes:
        y = problem.B.dot(u)
        return Extremes(
            most_at_plus=np.where(plus, d * y, -np.inf),
            least_at_minus=np.where(plus, np.inf, d * y),
            slack_at_plus=np.where(plus, d * (y - problem.hi), np.inf),
            slack_at_minus=np.where(plus, np.inf, d * (problem.lo - y)),
        )

    def merged(self, other: Extremes | None) -> Extremes:
        if other is None:
            return self
        return Extremes(
            most_at_plus=np.maximum(self.most_at_plus, other.most_at_plus),
            least_at_minus=np.minimum(self.least_at_minus, other.least_at_minus),
            slack_at_plus=np.minimum(self.slack_at_plus, other.slack_at_plus),
            slack_at_minus=np.minimum(self.slack_at_minus, other.slack_at_minus),
        )

    def push(self, problem: Problem, d: int) -> Push:
        """B u is an integer, so each bound rounds inwards."""
        return Push(
            most_at_plus=self.most_at_plus // d,
            least_at_minus=divided_up(self.least_at_minus, d),
            least_at_plus=problem.hi + divided_up(self.slack_at_plus, d),
            most_at_minus=problem.lo - divided_up(self.slack_at_minus, d),
        )
