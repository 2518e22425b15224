# The vector loops of lanes.h, and what the walks share.

cdef extern from "lanes.h" nogil:
    ctypedef struct Loops:
        int32_t (*repair)(float *, const float *, const float *, int, int, float, float) noexcept nogil
        void (*push)(const void *, const int64_t *, int, int, int64_t *) noexcept nogil
        void (*sweep)(const void *, const void *, int, int, int,
                      const int64_t *, const int64_t *, int64_t *, int64_t *, int64_t *) noexcept nogil
        void (*project)(const float *, const float *, int, int, float, int32_t *) noexcept nogil
        int (*fits)(const int32_t *, const int32_t *, int, int, int32_t,
                    const int64_t *, const int64_t *, int32_t *) noexcept nogil
    int widest_level()
    Loops choose_loops(int level, int wide)
    const int ARC_MASK


cdef enum Outcome:
    _FINISHED, _PAUSED, _STUCK

FINISHED, PAUSED, STUCK = <int>_FINISHED, <int>_PAUSED, <int>_STUCK
MOST_ARCS = ARC_MASK + 1
INSTRUCTION_SETS = ("portable", "avx2", "avx512")[: widest_level() + 1]


cdef int level_of(instruction_set):
    return INSTRUCTION_SETS.index(instruction_set) if instruction_set else widest_level()
