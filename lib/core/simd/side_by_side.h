/* Arrays in which each entry is a vector, with one complex value for each of several frames. */
#ifndef DFRC_SIDE_BY_SIDE_H
#define DFRC_SIDE_BY_SIDE_H

#include "simd/vector.h"

enum { FRAMES = LANES / 2, TILE = GLANCE_TILE };

ALWAYS_INLINE vfloat entry(const float *vectors, ptrdiff_t index) {
    return load(vectors + index * LANES);
}

ALWAYS_INLINE void set_entry(float *vectors, ptrdiff_t index, vfloat v) {
    store(vectors + index * LANES, v);
}

ALWAYS_INLINE vfloat pair_sum(vfloat v) {
    return v + swap_pairs(v);
}

static inline dfrc_cf32 of_frame(const float *vectors, int index, int frame) {
    return ((const dfrc_cf32 *)vectors)[index * FRAMES + frame];
}

ALWAYS_INLINE void transpose(float *out, const dfrc_cf32 *const *rows, ptrdiff_t first) {
    vfloat v[FRAMES];
    UNROLL
    for (int f = 0; f < FRAMES; f++)
        v[f] = load((const float *)(rows[f] + first));
    UNROLL
    for (int distance = 1; distance < FRAMES; distance *= 2) {
        UNROLL
        for (int f = 0; f < FRAMES; f++)
            if (!(f & distance))
                trade_blocks(&v[f], &v[f + distance], 2 * distance);
    }
    UNROLL
    for (int f = 0; f < FRAMES; f++)
        set_entry(out, first + f, v[f]);
}

/* Entry n takes value n of each frame's row. A `count` under FRAMES is taken for FRAMES. */
static inline void spread(float *out, const dfrc_cf32 *const *rows, int count) {
    const dfrc_cf32 *from[FRAMES];
    memcpy((void *)from, (const void *)rows, sizeof from);
    const ptrdiff_t last = max_int(0, count - FRAMES);
    for (ptrdiff_t first = 0; first < last; first += FRAMES)
        transpose(out, from, first);
    transpose(out, from, last);
}

/* Spreads the row of a table that each frame's `place` names. */
static inline void spread_chosen(float *out, const dfrc_cf32 *table, int length, vfloat place) {
    const dfrc_cf32 *rows[FRAMES];
    for (int f = 0; f < FRAMES; f++)
        rows[f] = table + (ptrdiff_t)place[2 * f] * length;
    spread(out, rows, length);
}

/* out[i][j] = sum over k of table[i][k] vectors[k][j], for `count` vectors in a row. */
static inline void weigh(float *out, const float *table, int rows, int depth, const float *vectors,
                         int count) {
    const dfrc_product product = {.a = table,
                                  .a_row_step = depth,
                                  .a_step = 1,
                                  .b = vectors,
                                  .b_step = count * LANES,
                                  .c = out,
                                  .c_step = count * LANES,
                                  .rows = rows,
                                  .depth = depth,
                                  .columns = count * LANES};
    VARIANT(dfrc_multiply)(&product);
}

/* Rows of vectors, `step` entries apart. */
typedef struct {
    const float *first;
    int count, step;
} vector_rows;

ALWAYS_INLINE void multiply_tile(float *out, int out_step, const float *a, int a_step,
                                 const float *b, int b_step, int depth, const bool lower) {
    vfloat sum[TILE][TILE] = {{{0}}};
    for (int k = 0; k < depth; k++) {
        vfloat of_b[TILE];
        UNROLL
        for (int j = 0; j < TILE; j++)
            of_b[j] = in_register(entry(b, j * b_step + k));
        UNROLL
        for (int i = 0; i < TILE; i++) {
            const vfloat of_a = lower ? of_b[i] : in_register(entry(a, i * a_step + k));
            UNROLL
            for (int j = 0; j < TILE; j++)
                if (!lower || j <= i)
                    sum[i][j] += of_a * of_b[j];
        }
    }
    UNROLL
    for (int i = 0; i < TILE; i++) {
        UNROLL
        for (int j = 0; j < TILE; j++)
            set_entry(out, i * out_step + j, sum[i][j]);
    }
}

/* out[i][j] = sum over k of a[i][k] b[j][k], in whole tiles. If a and b are the same rows, it
 * writes only the lower half. */
static inline void multiply_rows(float *out, vector_rows a, vector_rows b, int depth) {
    const int step = round_up(b.count, TILE);
    for (int i = 0; i < a.count; i += TILE)
        for (int j = 0; j < (a.first == b.first ? i + 1 : b.count); j += TILE) {
            float *tile = out + (i * step + j) * LANES;
            const float *of_a = a.first + i * a.step * LANES, *of_b = b.first + j * b.step * LANES;
            if (of_a == of_b)
                multiply_tile(tile, step, of_a, a.step, of_b, b.step, depth, true);
            else
                multiply_tile(tile, step, of_a, a.step, of_b, b.step, depth, false);
        }
}

#endif
