"""One law for the whole cube, as a ramp: raising any node's push from low to high, whatever the others do.

u = snap((offset + sum of slope_s t_s) / d), with 0 <= t_s <= length_s. Each segment s raises one node by
t_s. Taking every segment of a node at once gives the law at the vertices; taking them one unit at a
time gives an order-up-to law.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from holdbox.network.alphabet import Alphabets, evenly
from holdbox.network.integers import INT64_ROOM, LARGEST, Array, exact, magnitude
from holdbox.network.sparse import Sparse, sum_by
from holdbox.search.problem import Problem
from holdbox.search.screen import screen_whole_cube


@dataclass(frozen=True, eq=False)
class Ramp:
    method: str
    denominator: int
    offset: Array
    slope: Sparse  # arcs by segments
    node: Array  # of each segment, ascending
    length: Array

    def at_vertices(self, n: int) -> Sparse:
        """G: what each node's sign moves."""
        moved = exact(self.slope.value) * exact(self.length)[self.slope.column]
        return Sparse.from_entries((len(self.offset), n), self.slope.row, self.node[self.slope.column], moved)

    def screened(self, problem: Problem) -> tuple[Sparse, Array] | None:
        """G and the extremes, if the law serves every vertex and fits the certificate's 64-bit columns."""
        G = self.at_vertices(len(problem.nodes))
        if max(magnitude(G.value), magnitude(self.offset), magnitude(self.length)) >= INT64_ROOM:
            return None
        extremes = screen_whole_cube(problem, self.denominator, self.offset, G)
        return None if extremes is None else (G, extremes)

    def holds_levels(self, problem: Problem) -> bool:
        """Whether ordering up to the top keeps integer stock in a box as tall as each node's segments."""
        B, U, d, n = problem.B, problem.U, self.denominator, len(problem.nodes)
        length, slope, offset = exact(self.length), self.slope, exact(self.offset)
        uneven = (U.step[slope.row] == 0) | (slope.value % (d * exact(np.maximum(U.step, 1)))[slope.row] != 0)
        snaps = np.isin(np.arange(len(U)), slope.row[uneven])
        error = np.where(snaps, d * exact(U.gap) - 1, 0)
        fall, rise = slope.span(length * 0, length)
        inside = (offset + fall >= d * exact(U.low)) & (offset + rise <= d * exact(U.high) + error)
        if not (inside & (snaps | (d * exact(U.at_most(offset // d)) == offset))).all():
            return False
        H = B @ slope
        row, segment = np.r_[H.row, self.node], np.r_[H.column, np.arange(len(length))]
        entries = row, segment, np.r_[exact(H.value), length * 0 - d]  # B u less the stock that it replaces
        drift, snapping = Sparse.from_entries(H.shape, *entries).span(length * 0, length), B.span(-error, error * 0)
        least, most = (B.dot(offset) + a + b for a, b in zip(drift, snapping))
        box = sum_by(self.node, length, n)
        storable = max(magnitude(slope.value), magnitude(offset), magnitude(box)) < INT64_ROOM
        return storable and bool(((-(-least // d) >= problem.hi - box) & (most // d <= problem.lo)).all())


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
