/* The loops of lanes.h for one instruction set. The file includes itself once per integer width. */
#ifndef BITS

#define BITS 32
#define INT int32_t
#include "lanes_body.h"
#undef BITS
#undef INT
#define BITS 64
#define INT int64_t
#include "lanes_body.h"
#undef BITS
#undef INT
#undef SET
#undef TARGET
#undef WIDTH
#undef MAX32
#undef MIN32
#undef LARGEST

#else

#if WIDTH == 1
#define VECTOR __attribute__((may_alias))
#define STRIDE 1
#else
#define VECTOR __attribute__((vector_size(4 * WIDTH), aligned(4), may_alias))
#define STRIDE (WIDTH * 32 / BITS)
#endif
typedef float NAME(floats) VECTOR;
typedef int32_t NAME(keys) VECTOR;
typedef INT NAME(ints) VECTOR;
#define floats NAME(floats)
#define keys NAME(keys)
#define ints NAME(ints)

#if BITS == 32 || WIDTH == 1
#define GREATER MAX32
#define LESSER MIN32
#else
#define GREATER(a, b) ((((a) > (b)) & (a)) | (~((a) > (b)) & (b)))
#define LESSER(a, b) ((((a) < (b)) & (a)) | (~((a) < (b)) & (b)))
#endif

/* Move `point` along the null space of B until |point| <= room on every arc. Each move pulls the
 * worst arc in along its own direction, a little past its limit. Returns 0 if the point fits,
 * and otherwise a number that grows with its overload. */
TARGET static int32_t NAME(repair)(float *point, const float *room, const float *directions, int lanes, int moves,
                                   float overshoot, float clearance) {
    static const int32_t count[16] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    const float *direction = directions;
    float amount = 0;
    for (;; moves--) {
        keys worst = (keys){0} - 1, arc = *(const keys *)count;
        for (int lane = 0; lane < lanes; lane += WIDTH, arc += WIDTH) {
            union { floats value; keys bits; } x;
            x.value = *(floats *)(point + lane) - amount * *(const floats *)(direction + lane);
            *(floats *)(point + lane) = x.value;
            x.bits &= INT32_MAX;
            x.value -= *(const floats *)(room + lane);
            keys key = (x.bits & ~ARC_MASK) | arc;
            worst = MAX32(worst, key);
        }
        int32_t key = LARGEST(worst);
        if (key <= ARC_MASK) return 0;
        int j = key & ARC_MASK;
        direction = directions + (size_t)j * lanes;
        if (moves == 0 || direction[j] == 0) return key;
        float size = __builtin_fabsf(point[j]);
        amount = (size - room[j]) * overshoot + clearance;
        amount = __builtin_copysignf(amount < size ? amount : size, point[j]);
    }
}

/* q = scale (point . projection), rounded into a byte. Four partial sums hide the latency of adding. */
TARGET static void NAME(project)(const float *projection, const float *point, int arcs, int lanes, float scale,
                                 int32_t *q) {
#define TERM(j) (point[j] * *(const floats *)(projection + (size_t)(j) * lanes + lane))
    for (int lane = 0; lane < lanes; lane += WIDTH) {
        floats a = {0}, b = {0}, c = {0}, d = {0};
        int j = 0;
        for (; j + 3 < arcs; j += 4) a += TERM(j), b += TERM(j + 1), c += TERM(j + 2), d += TERM(j + 3);
        for (; j < arcs; j++) a += TERM(j);
        /* Adding 1.5 * 2^23 leaves the nearest integer in the low bits. */
        union { floats value; keys bits; } x = {((a + b) + (c + d)) * scale + 12582912.0f};
        keys most = (keys){0} + 127, whole = x.bits - 0x4B400000;
        *(keys *)(q + lane) = MAX32(MIN32(whole, most), -most);
    }
#undef TERM
}

/* Whether |fixed + step (null q)| <= limit on every arc, exactly. The caller has bounded null q to fit 32 bits. */
TARGET static int NAME(fits)(const int32_t *null, const int32_t *q, int coordinates, int lanes, int32_t step,
                             const int64_t *fixed, const int64_t *limit, int32_t *moved) {
    for (int lane = 0; lane < lanes; lane += WIDTH) {
        keys total = {0};
        for (int c = 0; c < coordinates; c++) total += q[c] * *(const keys *)(null + (size_t)c * lanes + lane);
        *(keys *)(moved + lane) = total;
    }
    int64_t spare = 0; /* its sign bit gathers every limit that is broken */
    for (int j = 0; j < lanes; j++) {
        int64_t offset = fixed[j] + (int64_t)step * moved[j];
        spare |= (limit[j] - offset) | (limit[j] + offset);
    }
    return spare >= 0;
}

/* rows = B input. The caller has bounded every partial sum to fit INT. */
TARGET static void NAME(push)(const void *columns, const int64_t *input, int arcs, int lanes, int64_t *rows) {
    for (int lane = 0; lane < lanes; lane += STRIDE) {
        union { ints all; INT each[STRIDE]; } sum;
        ints total = {0};
        for (int j = 0; j < arcs; j++)
            total += (INT)input[j] * *(const ints *)((const INT *)columns + (size_t)j * lanes + lane);
        sum.all = total;
        for (int k = 0; k < STRIDE; k++) rows[lane + k] = sum.each[k];
    }
}

/* Visit all 2^signs vertices of a subcube: the last four signs from a table, the others in Gray
 * order, so each vertex costs one add. Keeps each lane's least and greatest value and, from
 * `first_row` on, its least slack: the value where `side` is 0, its complement where `side` is -1. */
TARGET static void NAME(sweep)(const void *steps, const void *flips, int signs, int lanes, int first_row,
                               const int64_t *start, const int64_t *side,
                               int64_t *least, int64_t *most, int64_t *slack) {
#define AT(table, sign) (*(const ints *)((const INT *)(table) + (size_t)(sign) * lanes + lane))
    const int tabled = signs < 4 ? signs : 4, walked = signs - tabled;
    for (int lane = 0; lane < lanes; lane += STRIDE) {
        union { ints all; INT each[STRIDE]; } a, b, c;
        for (int k = 0; k < STRIDE; k++) a.each[k] = (INT)start[lane + k], b.each[k] = (INT)side[lane + k];
        ints value = a.all, sides = b.all, low = value, high = value, spare = value ^ sides, add[16], flip[16];
        add[0] = flip[0] = (ints){0};
        for (int v = 1; v < 16; v++) {
            int sign = __builtin_ctz(v), rest = v & (v - 1);
            add[v] = add[rest], flip[v] = flip[rest];
            if (sign < tabled) add[v] += AT(steps, walked + sign), flip[v] ^= AT(flips, walked + sign);
        }
        for (uint64_t turn = 1;; turn++) {
            if (lane < first_row) {
                for (int v = 0; v < 16; v++) {
                    ints x = value + add[v];
                    low = LESSER(low, x), high = GREATER(high, x);
                }
            } else {
                for (int v = 0; v < 16; v++) {
                    ints x = value + add[v], y = x ^ sides ^ flip[v];
                    low = LESSER(low, x), high = GREATER(high, x), spare = LESSER(spare, y);
                }
            }
            if (turn >> walked) break;
            int sign = __builtin_ctzll(turn);
            value = (turn >> sign) & 2 ? value - AT(steps, sign) : value + AT(steps, sign);
            sides ^= AT(flips, sign);
        }
        a.all = low, b.all = high, c.all = spare;
        for (int k = 0; k < STRIDE; k++)
            least[lane + k] = a.each[k], most[lane + k] = b.each[k], slack[lane + k] = c.each[k];
    }
#undef AT
}

static const Loops NAME(loops) = {NAME(repair), NAME(push), NAME(sweep), NAME(project), NAME(fits)};

#undef VECTOR
#undef STRIDE
#undef floats
#undef keys
#undef ints
#undef GREATER
#undef LESSER
#endif
