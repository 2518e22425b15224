/* The kernels' inner loops, compiled once per instruction set and integer width.
 *
 * Every array is padded to a multiple of 16 lanes. Floating point is only ever combined lane by
 * lane, never summed across lanes, so all instruction sets give the same bits. */
#include <stdint.h>
#include <string.h>

/* Arcs are numbered in the low bits of their overload, so that one integer maximum finds the worst. */
#define ARC_MASK 4095

typedef struct {
    int32_t (*repair)(float *point, const float *room, const float *directions, int lanes, int moves,
                      float overshoot, float clearance);
    void (*push)(const void *columns, const int64_t *input, int arcs, int lanes, int64_t *rows);
    void (*sweep)(const void *steps, const void *flips, int signs, int lanes, int first_row,
                  const int64_t *start, const int64_t *side, int64_t *least, int64_t *most, int64_t *slack);
    void (*project)(const float *projection, const float *point, int arcs, int lanes, float scale, int32_t *q);
    int (*fits)(const int32_t *null, const int32_t *q, int coordinates, int lanes, int32_t step,
                const int64_t *fixed, const int64_t *limit, int32_t *moved);
} Loops;

#define GLUE_(name, set, bits) name##_##set##_##bits
#define GLUE(name, set, bits) GLUE_(name, set, bits)
#define NAME(name) GLUE(name, SET, BITS)

#define SET portable
#define TARGET
#define WIDTH 1
#define MAX32(a, b) ((a) > (b) ? (a) : (b))
#define MIN32(a, b) ((a) < (b) ? (a) : (b))
#define LARGEST(a) (a)
#include "lanes_body.h"

#if defined(__x86_64__) && defined(__GNUC__)
#include <immintrin.h>

__attribute__((target("avx2"))) static inline int32_t largest_of_8(__m256i a) {
    __m128i half = _mm_max_epi32(_mm256_castsi256_si128(a), _mm256_extracti128_si256(a, 1));
    half = _mm_max_epi32(half, _mm_shuffle_epi32(half, 0x4E));
    return _mm_cvtsi128_si32(_mm_max_epi32(half, _mm_shuffle_epi32(half, 0xB1)));
}

#define SET avx2
#define TARGET __attribute__((target("avx2")))
#define WIDTH 8
#define MAX32(a, b) ((__typeof__(a))_mm256_max_epi32((__m256i)(a), (__m256i)(b)))
#define MIN32(a, b) ((__typeof__(a))_mm256_min_epi32((__m256i)(a), (__m256i)(b)))
#define LARGEST(a) largest_of_8((__m256i)(a))
#include "lanes_body.h"

#define SET avx512
#define TARGET __attribute__((target("avx512f,avx512dq")))
#define WIDTH 16
#define MAX32(a, b) ((__typeof__(a))_mm512_max_epi32((__m512i)(a), (__m512i)(b)))
#define MIN32(a, b) ((__typeof__(a))_mm512_min_epi32((__m512i)(a), (__m512i)(b)))
#define LARGEST(a) _mm512_reduce_max_epi32((__m512i)(a))
#include "lanes_body.h"

static int widest_level(void) {
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq")) return 2;
    return __builtin_cpu_supports("avx2") ? 1 : 0;
}

static Loops choose_loops(int level, int wide) {
    if (level == 2) return wide ? loops_avx512_64 : loops_avx512_32;
    if (level == 1) return wide ? loops_avx2_64 : loops_avx2_32;
    return wide ? loops_portable_64 : loops_portable_32;
}
#else
static int widest_level(void) { return 0; }
static Loops choose_loops(int level, int wide) { return wide ? loops_portable_64 : loops_portable_32; }
#endif
