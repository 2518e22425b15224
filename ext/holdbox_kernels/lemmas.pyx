"""Walk the tree of one lemma, and screen each leaf in exact integers.

A leaf at depth t has the offset start + sum of sign_i G_i + step_t N q, with q in bytes, and must keep within
limit_t on every arc. A floating-point `point` is handed from parent to child and repaired along the null space;
q is that point's rounded part in it. What a node does depends on its path alone, so a walk may start anywhere.
"""

cimport cython
from libc.math cimport ceil
from libc.stdint cimport int8_t, int32_t, int64_t, uint8_t, uint64_t
from libc.stdlib cimport qsort
from libc.string cimport memcmp, memcpy, memset

import numpy as np

from holdbox_kernels.tables import padded

include "lanes.pxi"


cdef struct Failure:
    int32_t overload
    int32_t place


cdef int worst_first(const void *a, const void *b) noexcept nogil:
    cdef const Failure *x = <const Failure *>a
    cdef const Failure *y = <const Failure *>b
    return x.place - y.place if x.overload == y.overload else 1 if x.overload < y.overload else -1


cdef inline uint64_t next_random(uint64_t *state) noexcept nogil:
    state[0] = state[0] * 6364136223846793005ULL + 1442695040888963407ULL
    return state[0] >> 33


@cython.final
cdef class NullSpace:
    """What all the trees of one `Basis` share, in whole vectors. Nothing changes it, so threads may share it."""

    cdef Loops loops
    cdef int arcs, lanes, coordinates, coordinate_lanes
    cdef const float[:, ::1] half_steps, directions, projection
    cdef const int64_t[:, ::1] slopes
    cdef const int32_t[:, ::1] null

    def __init__(self, basis, instruction_set=None):
        self.loops = choose_loops(level_of(instruction_set), False)
        self.arcs, self.coordinates = basis.null.shape
        if self.arcs > ARC_MASK + 1:
            raise ValueError(f"the kernel takes at most {ARC_MASK + 1} arcs")
        self.slopes = padded(basis.slopes.T, np.int64)
        self.half_steps = padded(basis.slopes.T / basis.unit, np.float32)
        self.null = padded(basis.null.T, np.int32)
        self.projection = padded(basis.projection, np.float32)
        self.directions = padded(basis.directions, np.float32)
        self.lanes, self.coordinate_lanes = self.slopes.shape[1], self.projection.shape[1]


@cython.final
cdef class LemmaWalker:
    """A walk over one `Tree`. It has scratch space, so each thread needs its own."""

    cdef NullSpace space
    cdef int signs, top
    cdef int64_t work
    cdef float overshoot
    cdef const int32_t[::1] moves
    cdef const int64_t[::1] steps
    cdef const int64_t[:, ::1] limits
    cdef const float[:, ::1] aims
    cdef const float[::1] clearance
    cdef float[:, ::1] points
    cdef int64_t[:, ::1] fixed
    cdef int32_t[:, ::1] moved
    cdef int32_t[::1] q

    def __init__(self, NullSpace space, tree):
        self.space, self.signs = space, len(tree.limits) - 1
        self.top, self.overshoot = space.slopes.shape[0] - self.signs, tree.overshoot
        self.moves, self.steps, self.clearance = tree.moves, tree.steps, tree.clearance
        self.limits, self.aims = padded(tree.limits, np.int64), padded(tree.aims, np.float32, 1)
        self.points = padded(np.tile(tree.start / tree.unit, (self.signs + 1, 1)), np.float32)
        self.fixed = padded(np.tile(tree.start, (self.signs + 1, 1)), np.int64)
        self.moved, self.q = padded(np.zeros(space.arcs), np.int32), np.zeros(space.coordinate_lanes, np.int32)

    def walk(self, uint8_t[::1] cursor, const uint8_t[::1] last, int64_t budget,
             uint8_t[::1] depths, int8_t[:, ::1] coordinates):
        """Settle the leaves whose first vertex lies between `cursor` and `last`, in binary order.

        cursor       IN/OUT  a vertex, 1 for plus; left at the first vertex not yet settled
        last         IN      the shard's last vertex
        budget       IN      repair moves to make before pausing
        depths       OUT     each leaf's depth; the walk pauses when it is full
        coordinates  OUT     each leaf's q; may have no rows

        Returns the outcome, the number of leaves and the first leaf's first vertex.
        """
        cdef int64_t count = 0
        cdef Outcome outcome
        cdef uint8_t[::1] first = np.zeros(self.signs, np.uint8)
        with nogil:
            outcome = self._walk(&cursor[0], &last[0], budget, depths, coordinates, &count, &first[0])
        return <int>outcome, count, np.asarray(first)

    def locate(self, const uint8_t[:, ::1] vertices):
        """The depth and the q of each vertex's leaf; depth -1 where the walk would be stuck."""
        cdef int32_t[::1] depths = np.full(len(vertices), -1, np.int32)
        cdef int8_t[:, ::1] coordinates = np.zeros((len(vertices), self.space.coordinates), np.int8)
        cdef Py_ssize_t k
        cdef int t, c
        with nogil:
            for k in range(vertices.shape[0]):
                for t in range(1, self.signs + 1):
                    if self._is_leaf(t, vertices[k, t - 1]):
                        depths[k] = t
                        for c in range(self.space.coordinates):
                            coordinates[k, c] = self.q[c]
                        break
        return np.asarray(depths), np.asarray(coordinates)

    def estimate(self, int width, bint halved, double enough):
        """The leaves at each depth, and the nodes left open, from a beam of `width` nodes (stochastic enumeration).

        Half of the beam is the nodes that miss by most, since a few of those hold most of a tree. The others are
        drawn evenly by weight and stand for the rest. It stops once the tree is larger than `enough`.
        """
        cdef int lanes = self.space.lanes, count = 1, failed, t, k, sign
        cdef float[:, ::1] beam = padded(np.zeros((width, lanes)), np.float32)
        cdef float[:, ::1] children = padded(np.zeros((2 * width, lanes)), np.float32)
        cdef double[::1] weight = np.ones(width), inherited = np.zeros(2 * width), leaves = np.zeros(self.signs + 1)
        cdef int32_t[:, ::1] failure_rows = np.zeros((2 * width, 2), np.int32)
        cdef Failure *failures = <Failure *>&failure_rows[0, 0]
        cdef double total = 0, still_open = 1, share, due
        cdef uint64_t state = 1
        cdef int32_t overload
        with nogil:
            memcpy(&beam[0, 0], &self.points[0, 0], lanes * sizeof(float))
            for t in range(1, self.signs + 1):
                failed, still_open = 0, 0
                for k in range(count):
                    for sign in range(1 if halved and t == 1 else 2):
                        overload = self._repaired(t, sign, &beam[k, 0], &children[failed, 0])
                        if overload:
                            failures[failed].place, inherited[failed] = failed, weight[k]
                            failures[failed].overload = overload if self.moves[t] else next_random(&state)
                            failed, still_open = failed + 1, still_open + weight[k]
                        else:
                            leaves[t] += weight[k]
                total += leaves[t]
                if failed == 0 or total + still_open > enough:
                    break
                qsort(failures, failed, sizeof(Failure), worst_first)
                count = failed if failed <= width else width // 2
                for k in range(count):
                    weight[k] = inherited[failures[k].place]
                    memcpy(&beam[k, 0], &children[failures[k].place, 0], lanes * sizeof(float))
                share = 0
                for k in range(count, failed):
                    share += inherited[failures[k].place] / (width - count)
                due = share * (next_random(&state) % 1000 + 1) / 1001
                for k in range(count, failed):
                    due -= inherited[failures[k].place]
                    if due < 0 and count < width:
                        weight[count] = share * ceil(-due / share)
                        memcpy(&beam[count, 0], &children[failures[k].place, 0], lanes * sizeof(float))
                        due, count = due + weight[count], count + 1
        return np.asarray(leaves), still_open

    cdef Outcome _walk(self, uint8_t *cursor, const uint8_t *last, int64_t budget, uint8_t[::1] depths,
                       int8_t[:, ::1] coordinates, int64_t *count, uint8_t *first) noexcept nogil:
        cdef int t = 1, n = self.signs, c
        cdef int begins = n  # a leaf at this depth or deeper begins at the cursor
        while begins and not cursor[begins - 1]:
            begins -= 1
        self.work = 0
        while True:
            if not self._is_leaf(t, cursor[t - 1]):
                if t == n:
                    return _STUCK
                t += 1
                continue
            if t >= begins:
                if count[0] == 0:
                    memcpy(first, cursor, n)
                if coordinates.shape[0]:
                    for c in range(self.space.coordinates):
                        coordinates[count[0], c] = self.q[c]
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

    cdef inline int32_t _repaired(self, int t, bint plus, const float *parent, float *point) noexcept nogil:
        """Step from the parent's point to a child's, and repair it. Returns 0, or how far it still misses."""
        cdef const float *half = &self.space.half_steps[self.top + t - 1, 0]
        cdef float sign = 2 * plus - 1
        cdef int j
        for j in range(self.space.lanes):
            point[j] = parent[j] + sign * half[j]
        if not self.moves[t]:
            return 1
        self.work += self.moves[t]
        return self.space.loops.repair(point, &self.aims[t, 0], &self.space.directions[0, 0], self.space.lanes,
                                       self.moves[t], self.overshoot, self.clearance[t])

    cdef bint _is_leaf(self, int t, bint plus) noexcept nogil:
        cdef const int64_t *slope = &self.space.slopes[self.top + t - 1, 0]
        cdef const int64_t *parent = &self.fixed[t - 1, 0]
        cdef int64_t *fixed = &self.fixed[t, 0]
        cdef int j
        if plus:
            for j in range(self.space.lanes):
                fixed[j] = parent[j] + slope[j]
        else:
            for j in range(self.space.lanes):
                fixed[j] = parent[j] - slope[j]
        if self._repaired(t, plus, &self.points[t - 1, 0], &self.points[t, 0]):
            return False
        self.space.loops.project(&self.space.projection[0, 0], &self.points[t, 0], self.space.arcs,
                                 self.space.coordinate_lanes, 1 / <float>self.steps[t], &self.q[0])
        return self.space.loops.fits(&self.space.null[0, 0], &self.q[0], self.space.coordinates, self.space.lanes,
                                     self.steps[t], fixed, &self.limits[t, 0], &self.moved[0, 0])
