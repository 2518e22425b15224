"""Walk a tree of subcubes, and screen a law on each leaf in exact integers.

Rows come in branching order: at depth t the first t signs are fixed, and a leaf's law is
u = snap((offset + G z) / d) over the other signs z. A floating-point `point`, the subcube's centre in
units of half a capacity, is handed from parent to child and repaired along the null space of B. It
only proposes an offset. What a node does depends on its path alone, so a walk may start anywhere.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.stdlib cimport llabs
from libc.string cimport memcmp, memcpy, memset

import numpy as np

from holdbox_kernels.tables import padded

include "lanes.pxi"
include "local_search.pxi"


cdef enum:
    REPAIR_MOVES = 64
    VERTEX_REPAIR_MOVES = 200
    MOST_SEARCH_MOVES = 200000

# Stored checkpoints rely on these: other values would grow other trees.
cdef float OVERSHOOT = 1.8
cdef float CLEARANCE = 0.001


@cython.final
cdef class Walker:
    """A walk over one set of `Tables`. The caller has bounded their magnitudes."""

    cdef Loops loops
    cdef LocalSearch search
    cdef int nodes, arcs, arc_lanes, row_lanes, first_depth
    cdef bint one_by_one
    cdef int64_t denominator, work, search_moves
    cdef float[:, ::1] points
    cdef const float[:, ::1] centre, half_steps, room, directions
    cdef const double[::1] scale
    cdef const uint8_t[:, ::1] columns, steps, flips, must_round
    cdef const int64_t[:, ::1] base, offset_low, offset_high, floor, ceiling, up, down
    cdef const int64_t[:, ::1] input_high, need_plus, need_minus
    cdef int64_t[::1] offset, rows, start, side, least, most, slack

    def __init__(self, tables, instruction_set=None):
        B, wide = tables.rows.B, tables.wide
        lane = np.int64 if wide else np.int32
        self.nodes, self.arcs = B.shape
        if self.arcs > MOST_ARCS:
            raise ValueError(f"the kernel takes at most {MOST_ARCS} arcs")
        self.loops = choose_loops(level_of(instruction_set), wide)
        self.search = LocalSearch(tables)
        self.search_moves = min(20 * B.size * B.shape[1], MOST_SEARCH_MOVES)
        self.denominator, self.first_depth = tables.denominator, tables.first_depth
        self.one_by_one = tables.one_by_one
        self.points = padded(np.zeros((self.nodes + 1, self.arcs)), np.float32)
        self.centre = padded(tables.proposal.centre, np.float32)
        self.half_steps = padded(tables.proposal.half_steps, np.float32)
        self.room = padded(tables.proposal.room, np.float32, 1)
        self.directions = padded(tables.proposal.directions, np.float32)
        self.scale, self.base = tables.proposal.scale, tables.proposal.base
        self.must_round = tables.limits.must_round
        self.columns = padded(B.T, lane).view(np.uint8)
        self.arc_lanes, self.row_lanes = self.points.shape[1], (self.nodes + 15) // 16 * 16
        self.offset_low, self.offset_high = tables.limits.offset_low, tables.limits.offset_high
        self.floor, self.ceiling = tables.limits.floor, tables.limits.ceiling
        self.up, self.down = tables.limits.up, tables.limits.down
        self.offset, self.rows, self.start, self.side, self.least, self.most, self.slack = np.zeros(
            (7, self.arc_lanes + self.row_lanes), np.int64
        )
        if self.one_by_one:
            self._prepare_sweeps(tables, lane)

    def _prepare_sweeps(self, tables, lane):
        # A row's lane holds B v less the need of its present sign, so that a flip is one add. Needs
        # depend on the depth through the snapping error, hence one table of steps per depth.
        self.input_high = tables.limits.input_high
        need_plus = self.denominator * tables.rows.hi + tables.limits.error_down
        need_minus = self.denominator * tables.rows.lo - tables.limits.error_up + 1
        self.need_plus, self.need_minus = need_plus, need_minus
        n, G, own = self.nodes, tables.G, np.eye(self.nodes, dtype=np.int64)
        steps = np.zeros((n + 1, n, self.arc_lanes + self.row_lanes), np.int64)
        rows = slice(self.arc_lanes, self.arc_lanes + n)
        steps[:, :, : self.arcs] = G.T
        steps[:, :, rows] = (tables.rows.B @ G).T - own * (need_plus - need_minus)[:, None, :]
        flips = np.zeros_like(steps[0])
        flips[:, rows] = -own
        self.steps = padded(steps.reshape(-1, steps.shape[2]), lane).view(np.uint8)
        self.flips = padded(flips, lane).view(np.uint8)

    def walk(self, uint8_t[::1] cursor, const uint8_t[::1] last, int64_t budget,
             int32_t[::1] depths, int64_t[:, ::1] offsets, int64_t[:, ::1] extremes):
        """Settle the leaves whose first vertex lies between `cursor` and `last`, in binary order.

        cursor    IN/OUT  a vertex, 1 for plus; left at the first vertex not yet settled
        last      IN      the shard's last vertex
        budget    IN      work to do before pausing, in units of roughly 10 ns
        depths    OUT     each leaf's depth; the walk pauses when it is full
        offsets   OUT     each leaf's offset; may have no rows
        extremes  IN/OUT  per row, times d: the greatest B u at plus, the least at minus,
                          and the least slack at plus and at minus

        Returns the outcome, the number of leaves and the first leaf's first vertex.
        """
        cdef int64_t count = 0
        cdef Outcome outcome
        cdef uint8_t[::1] first = np.zeros(self.nodes, np.uint8)
        with nogil:
            outcome = self._walk(&cursor[0], &last[0], budget, depths, offsets, extremes, &count, first)
        return <int>outcome, count, np.asarray(first)

    def locate(self, const uint8_t[:, ::1] vertices, bint search):
        """The depth and offset of each vertex's leaf; depth -1 where the walk would be stuck.

        Without `search`, single vertices get no local search: enough to estimate a tree's size.
        """
        cdef int32_t[::1] depths = np.full(len(vertices), -1, np.int32)
        cdef int64_t[:, ::1] offsets = np.zeros((len(vertices), self.arcs), np.int64)
        cdef Py_ssize_t k
        cdef int t, j
        with nogil:
            for k in range(vertices.shape[0]):
                for t in range(self.nodes + 1):
                    if self._propose(t, &vertices[k, 0], search) and self._screen_subcube(t, &vertices[k, 0]):
                        depths[k] = t
                        for j in range(self.arcs):
                            offsets[k, j] = self.offset[j]
                        break
        return np.asarray(depths), np.asarray(offsets)

    cdef Outcome _walk(self, uint8_t *cursor, const uint8_t *last, int64_t budget, int32_t[::1] depths,
                       int64_t[:, ::1] offsets, int64_t[:, ::1] extremes, int64_t *count,
                       uint8_t[::1] first) noexcept nogil:
        cdef int t = 0, n = self.nodes, i, j
        cdef int begins = n  # a leaf at this depth or deeper begins at the cursor
        while begins and not cursor[begins - 1]:
            begins -= 1
        self.work = 0
        while True:
            if not (self._propose(t, cursor, True) and (
                self._screen_vertices(t, cursor) if self.one_by_one else self._screen_subcube(t, cursor)
            )):
                if t == n:
                    return _STUCK
                t += 1
                continue
            if t >= begins:
                self._keep_extremes(t, cursor, extremes)
                if count[0] == 0:
                    for i in range(n):
                        first[i] = cursor[i]
                if offsets.shape[0]:
                    for j in range(self.arcs):
                        offsets[count[0], j] = self.offset[j]
                depths[count[0]] = t
                count[0] += 1
            while t and cursor[t - 1]:
                t -= 1
            if t == 0:
                return _FINISHED
            memset(cursor + t, 0, n - t)
            cursor[t - 1], begins = 1, t
            if memcmp(cursor, last, n) > 0:
                return _FINISHED
            if self.work > budget or count[0] == depths.shape[0]:
                return _PAUSED

    cdef bint _propose(self, int t, const uint8_t *plus, bint search) noexcept nogil:
        """Step from the parent's point to this node's, repair it, and round it to an offset."""
        cdef float *point = &self.points[t, 0]
        cdef int j
        cdef double x
        cdef int64_t d = self.denominator, value, below, above
        cdef bint vertex = t == self.nodes
        cdef float sign
        cdef const float *parent
        cdef const float *half
        cdef int64_t *offset
        cdef const int64_t *base
        cdef const double *scale
        cdef const uint8_t *must_round
        if t:
            parent, half, sign = &self.points[t - 1, 0], &self.half_steps[t - 1, 0], 2 * plus[t - 1] - 1
            for j in range(self.arc_lanes):
                point[j] = parent[j] + sign * half[j]
        else:
            memcpy(point, &self.centre[0, 0], self.arc_lanes * sizeof(float))
        if t < self.first_depth:
            return False
        self.work += 3 * self.arc_lanes
        if self.loops.repair(point, &self.room[t, 0], &self.directions[0, 0], self.arc_lanes,
                             VERTEX_REPAIR_MOVES if vertex else REPAIR_MOVES, OVERSHOOT, CLEARANCE) and not vertex:
            return False
        offset, base, scale, must_round = &self.offset[0], &self.base[t, 0], &self.scale[0], &self.must_round[t, 0]
        for j in range(self.arcs):
            x = point[j] if point[j] > -1 else -1
            value = base[j] + <int64_t>(((x if x < 1 else 1) + 1) * scale[j] + 0.5)
            if must_round[j]:
                below, above = self.search.at_most(j, value / d), self.search.at_least(j, value / d + 1)
                value = d * (below if value - d * below <= d * above - value else above)
            offset[j] = value
        if vertex and search:
            for j in range(self.arcs):
                self.offset[j] = self.search.at_most(j, self.offset[j] / d)
            self.work += self.search.run(plus, &self.offset[0], self.search_moves) // 3
            for j in range(self.arcs):
                self.offset[j] *= d
        return True

    cdef inline void _push(self) noexcept nogil:
        self.loops.push(&self.columns[0, 0], &self.offset[0], self.arcs, self.row_lanes, &self.rows[0])

    cdef bint _screen_subcube(self, int t, const uint8_t *plus) noexcept nogil:
        """Interval sums over the free signs are folded into the tables, so one compare serves them all."""
        cdef const int64_t *offset = &self.offset[0]
        cdef const int64_t *rows = &self.rows[0]
        cdef const int64_t *low = &self.offset_low[t, 0]
        cdef const int64_t *high = &self.offset_high[t, 0]
        cdef int64_t spare = 0  # its sign bit gathers every limit that is broken
        cdef int i, j
        for j in range(self.arcs):
            spare |= (offset[j] - low[j]) | (high[j] - offset[j])
        if spare < 0:
            return False
        self._push()
        low, high = &self.floor[t, 0], &self.ceiling[t, 0]
        for i in range(t):
            spare |= ((rows[i] - low[i]) & -<int64_t>plus[i]) | ((high[i] - rows[i]) & (<int64_t>plus[i] - 1))
        for i in range(t, self.nodes):
            spare |= (rows[i] - low[i]) | (high[i] - rows[i])
        return spare >= 0

    cdef bint _screen_vertices(self, int t, const uint8_t *plus) noexcept nogil:
        """Make and screen the input of every vertex of the subcube."""
        cdef int i, j, n = self.nodes, rows = self.arc_lanes, row = min(t, n - 1)
        cdef bint at_plus, bad = False
        self._push()
        for j in range(self.arcs):
            self.start[j] = self.offset[j]
        for i in range(n):
            at_plus = i < t and plus[i]
            self.start[rows + i] = self.rows[i] - (self.need_plus[t, i] if at_plus else self.need_minus[t, i])
            self.side[rows + i] = at_plus - 1
        self.loops.sweep(&self.steps[t * n + row, 0], &self.flips[row, 0], n - t, rows + self.row_lanes, rows,
                         &self.start[0], &self.side[0], &self.least[0], &self.most[0], &self.slack[0])
        self.work += (<int64_t>1) << (n - t)
        for j in range(self.arcs):
            bad |= (self.least[j] < self.denominator * self.search.low[j]) | (self.most[j] > self.input_high[t, j])
        for i in range(n):
            bad |= self.slack[rows + i] < 0
        return not bad

    cdef void _keep_extremes(self, int t, const uint8_t *plus, int64_t[:, ::1] extremes) noexcept nogil:
        cdef int i, n = self.nodes
        cdef int64_t *kept = &extremes[0, 0]
        cdef const int64_t *rows = &self.rows[0]
        cdef const int64_t *up = &self.up[t, 0]
        cdef const int64_t *down = &self.down[t, 0]
        cdef const int64_t *floor = &self.floor[t, 0]
        cdef const int64_t *ceiling = &self.ceiling[t, 0]
        for i in range(n):
            if i >= t or plus[i]:
                kept[i] = max(kept[i], rows[i] + up[i])
                kept[2 * n + i] = min(kept[2 * n + i], rows[i] - floor[i])
            if i >= t or not plus[i]:
                kept[n + i] = min(kept[n + i], rows[i] + down[i])
                kept[3 * n + i] = min(kept[3 * n + i], ceiling[i] - rows[i])
