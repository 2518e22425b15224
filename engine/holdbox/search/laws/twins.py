"""Arcs that do the same thing, such as two suppliers of one part, taken as one."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise

import numpy as np

from holdbox.network.alphabet import Alphabets
from holdbox.network.integers import LARGEST, exact
from holdbox.network.ranges import evenly
from holdbox.network.sparse import Sparse, sum_by
from holdbox.proof.problem import Problem
from holdbox.proof.ramp import Ramp


class Twins:
    """Merges identical arcs with one step into a single arc, and shares a whole-step ramp out again."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        U, groups = problem.U, dict[object, list[int]]()
        for j, (column, step) in enumerate(zip(problem.B.columns(), U.step.tolist())):
            groups.setdefault((step, *map(tuple, column)) if step else j, []).append(j)
        self.groups = list(groups.values())
        ends = [(sum(U[j][0] for j in group), sum(U[j][-1] for j in group)) for group in self.groups]
        self.merged = problem
        if len(self.groups) < len(U) and max(abs(end) for pair in ends for end in pair) <= LARGEST:
            first = np.array([group[0] for group in self.groups])
            summed = Alphabets(evenly(*pair, int(U.step[j])) if U.step[j] else U[j] for pair, j in zip(ends, first))
            self.merged = replace(problem.part(np.arange(len(problem.nodes)), first), U=summed)

    def shared_out(self, ramp: Ramp) -> Ramp:
        """Each twin takes what is left of the segments' swing until it is full, cutting segments as needed."""
        if self.merged is self.problem:
            return ramp
        U, rows = self.problem.U, ramp.slope.T.columns()
        offset = exact(U.low)
        falls = sum_by(
            ramp.slope.row, np.minimum(exact(ramp.slope.value), 0) * ramp.length[ramp.slope.column], len(rows)
        )
        runs: list[list[tuple[int, int, int, int]]] = [[] for _ in ramp.length]  # begin, end, arc, slope
        for k, group in enumerate(self.groups):
            room = {j: U[j][-1] - U[j][0] for j in group}
            for s, slope in rows[k]:
                at, length = 0, int(ramp.length[s])
                for j in group:
                    units = length - at if j == group[-1] else min(length - at, room[j] // abs(slope))
                    if units:
                        runs[s].append((at, at + units, j, slope))
                        at, room[j] = at + units, room[j] - units * abs(slope)
                        offset[j] -= min(slope, 0) * units
            idle = int(ramp.offset[k]) + int(falls[k]) - self.merged.U[k][0]
            for j in group:
                share = min(idle, max(room[j], 0))
                offset[j], idle = offset[j] + share, idle - share
        node, length_of, columns = [], [], []
        for s, pieces in enumerate(runs):
            cuts = sorted({0, int(ramp.length[s]), *(piece[1] for piece in pieces)})
            for a, b in pairwise(cuts):
                node.append(ramp.node[s])
                length_of.append(b - a)
                columns.append([(j, slope) for begin, end, j, slope in pieces if begin <= a < end])
        slopes = Sparse.from_columns(len(U), columns)
        return Ramp(ramp.method, 1, offset, slopes, np.array(node, np.int64), exact(length_of))
