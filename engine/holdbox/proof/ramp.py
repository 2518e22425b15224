"""One law for the whole cube, as a ramp: raising any node's push from low to high, whatever the others do.

u = snap((offset + sum of slope_s t_s) / d), with 0 <= t_s <= length_s. Each segment s raises one node by
t_s. Taking every segment of a node at once gives the law at the vertices; taking them one unit at a
time gives an order-up-to law.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from holdbox.network.integers import INT64_ROOM, Array, divided_up, exact, magnitude
from holdbox.network.sparse import Sparse, sum_by
from holdbox.proof.problem import Problem
from holdbox.proof.push import Extremes
from holdbox.proof.screen import screen_whole_cube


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

    def screened(self, problem: Problem) -> tuple[Sparse, Extremes] | None:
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
        return storable and bool(((divided_up(least, d) >= problem.hi - box) & (most // d <= problem.lo)).all())
