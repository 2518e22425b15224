# Integer local search for one vertex, for coarse alphabets and for the last few units of a tight one.
# Pick a violated row, make the best move of one of its arcs, and raise the weight of rows that stay
# violated. The generator restarts at each vertex, so the input depends on the vertex alone.

cdef enum:
    # About a tenth of a second. Nothing can interrupt a search, and a dense row makes each move dear.
    MOST_ENTRIES_READ = 30000000


@cython.final
cdef class LocalSearch:
    cdef int nodes, arcs
    cdef const int64_t[::1] low, high, step, piece_start, piece_low, piece_high, piece_step, lo, hi
    cdef const int64_t[::1] column_start, column_row, column_value, row_start, row_arc, row_value
    cdef int64_t[::1] missing, side, rested, violated
    cdef double[::1] weight

    def __init__(self, tables):
        self.low, self.high, self.step = tables.values.low, tables.values.high, tables.values.step
        self.piece_start, self.piece_step = tables.values.piece_start, tables.values.piece_step
        self.piece_low, self.piece_high = tables.values.piece_low, tables.values.piece_high
        self.lo, self.hi = tables.rows.lo, tables.rows.hi
        B = tables.rows.B
        self.nodes, self.arcs = B.shape
        self.row_start, self.row_arc, self.row_value = _compressed(B)
        self.column_start, self.column_row, self.column_value = _compressed(B.T)
        self.missing, self.side, self.violated = np.zeros((3, self.nodes), np.int64)
        self.rested = np.zeros(self.arcs, np.int64)
        self.weight = np.zeros(self.nodes)

    cdef inline int64_t piece_under(self, int j, int64_t value) noexcept nogil:
        cdef int64_t left = self.piece_start[j], right = self.piece_start[j + 1], middle
        while right - left > 1:
            middle = (left + right) >> 1
            if self.piece_low[middle] <= value:
                left = middle
            else:
                right = middle
        return left

    cdef inline int64_t at_most(self, int j, int64_t value) noexcept nogil:
        """The greatest value of arc j that is at most `value`, or its least value."""
        cdef int64_t k
        if value <= self.low[j]:
            return self.low[j]
        if value >= self.high[j]:
            return self.high[j]
        if self.step[j] == 1:
            return value
        if self.step[j]:
            return value - (value - self.low[j]) % self.step[j]
        k = self.piece_under(j, value)
        if value >= self.piece_high[k]:
            return self.piece_high[k]
        return value - (value - self.piece_low[k]) % self.piece_step[k]

    cdef inline int64_t at_least(self, int j, int64_t value) noexcept nogil:
        """The least value of arc j that is at least `value`, or its greatest value."""
        cdef int64_t below = self.at_most(j, value), k
        if below >= value or below == self.high[j]:
            return below
        if self.step[j]:
            return below + self.step[j]
        k = self.piece_under(j, below)
        return below + self.piece_step[k] if below < self.piece_high[k] else self.piece_low[k + 1]

    cdef inline double harm(self, int j, int64_t change) noexcept nogil:
        cdef double total = 0
        cdef int64_t k, i, after
        for k in range(self.column_start[j], self.column_start[j + 1]):
            i = self.column_row[k]
            after = self.missing[i] - self.side[i] * self.column_value[k] * change
            total += self.weight[i] * <double>(max(after, 0) - max(self.missing[i], 0))
        return total

    cdef inline void shift(self, int j, int64_t change) noexcept nogil:
        cdef int64_t k, i
        for k in range(self.column_start[j], self.column_start[j + 1]):
            i = self.column_row[k]
            self.missing[i] -= self.side[i] * self.column_value[k] * change

    cdef int64_t run(self, const uint8_t *plus, int64_t *u, int64_t moves) noexcept nogil:
        """Improve u in place, and return the number of entries read. The caller screens u."""
        cdef uint64_t random = 0x9E3779B97F4A7C15ULL
        cdef int64_t move, k, i, count, pull, reach, target, best_target = 0, read = 0
        cdef int j, best, far
        cdef double score, best_score
        for i in range(self.nodes):
            self.side[i] = 1 if plus[i] else -1
            self.missing[i] = self.hi[i] if plus[i] else -self.lo[i]
            self.weight[i] = 1
        for j in range(self.arcs):
            self.shift(j, u[j])
            self.rested[j] = 0
        for move in range(moves):
            count = 0
            for i in range(self.nodes):
                self.violated[count] = i
                count += self.missing[i] > 0
            read += self.nodes
            if count == 0 or read > MOST_ENTRIES_READ:
                break
            random = random * 6364136223846793005ULL + 1442695040888963407ULL
            i = self.violated[((random >> 32) * count) >> 32]
            best, best_score = -1, INFINITY
            for k in range(self.row_start[i], self.row_start[i + 1]):
                j, pull = self.row_arc[k], self.side[i] * self.row_value[k]
                if self.rested[j] > move or u[j] == (self.high[j] if pull > 0 else self.low[j]):
                    continue
                for far in range(2):  # the next value, then the one that mends the row
                    reach = (self.missing[i] - 1) / llabs(pull) + 1 if far else 1
                    target = self.at_least(j, u[j] + reach) if pull > 0 else self.at_most(j, u[j] - reach)
                    score = self.harm(j, target - u[j])
                    read += self.column_start[j + 1] - self.column_start[j]
                    if score < best_score:
                        best, best_score, best_target = j, score, target
                    if llabs((target - u[j]) * pull) >= self.missing[i]:
                        break
            if best_score >= 0:
                self.weight[i] += 1
            if move & 63 == 63:  # old weights fade, or they would freeze the search
                for k in range(self.nodes):
                    self.weight[k] = 0.5 * self.weight[k] + 0.5
            if best >= 0:
                self.shift(best, best_target - u[best])
                u[best] = best_target
                self.rested[best] = move + 2 + ((random >> 20) & 3)
        return read


def _compressed(matrix):
    major, minor = np.nonzero(matrix)
    start = np.searchsorted(major, np.arange(len(matrix) + 1))
    return start.astype(np.int64), minor.astype(np.int64), matrix[major, minor]
