/* The small matrix product behind the projections and the filters. Every element of C is summed in
 * the same order whichever tile it falls in, so a filter's output does not depend on how its input
 * is cut. */
#include "simd/vector.h"

enum { MOST = 10 };

/* A rows x vectors block of C stays in registers for the whole sum. */
ALWAYS_INLINE void tile(const dfrc_product *p, int row, int column, const int rows,
                        const int vectors) {
    const ptrdiff_t a_row_step = p->a_row_step, a_step = p->a_step, b_step = p->b_step,
                    c_step = p->c_step;
    const float *a = p->a + row * a_row_step,
                *b = p->b + column, *const end = b + p->depth * b_step;
    float *c = p->c + row * c_step + column;
    const bool accumulate = p->accumulate;
    vfloat sum[MOST][MOST];
    UNROLL
    for (int i = 0; i < rows; i++) {
        UNROLL
        for (int j = 0; j < vectors; j++)
            sum[i][j] = splat(0);
    }
    for (; b != end; a += a_step, b += b_step) {
        vfloat row_of_b[MOST];
        UNROLL
        for (int j = 0; j < vectors; j++)
            row_of_b[j] = rows > 1 ? in_register(load(b + j * LANES)) : load(b + j * LANES);
        UNROLL
        for (int i = 0; i < rows; i++) {
            UNROLL
            for (int j = 0; j < vectors; j++)
                sum[i][j] += a[i * a_row_step] * row_of_b[j];
        }
    }
    UNROLL
    for (int i = 0; i < rows; i++, c += c_step) {
        UNROLL
        for (int j = 0; j < vectors; j++)
            store(c + j * LANES, accumulate ? sum[i][j] + load(c + j * LANES) : sum[i][j]);
    }
}

/* Does the whole tiles that fit in a strip of columns from `row` down, and returns the next row.
 * Each shape is a function of its own, or their loops would compete for registers. */
#define DEFINE_STRIP(ROWS, VECTORS)                                                                \
    __attribute__((noinline)) static int strip_##ROWS##x##VECTORS(const dfrc_product *p, int row,  \
                                                                  int column) {                    \
        for (; row + (ROWS) <= p->rows; row += (ROWS))                                             \
            tile(p, row, column, ROWS, VECTORS);                                                   \
        return row;                                                                                \
    }

DEFINE_STRIP(1, 10)
DEFINE_STRIP(1, 8)
DEFINE_STRIP(1, 5)
DEFINE_STRIP(2, 4)
DEFINE_STRIP(4, 3)
DEFINE_STRIP(2, 3)
DEFINE_STRIP(1, 3)
DEFINE_STRIP(6, 2)
DEFINE_STRIP(3, 2)
DEFINE_STRIP(1, 2)
DEFINE_STRIP(8, 1)
DEFINE_STRIP(6, 1)
DEFINE_STRIP(2, 1)
DEFINE_STRIP(1, 1)

void VARIANT(dfrc_multiply)(const dfrc_product *product) {
    const dfrc_product *p = product;
    for (int column = 0, vectors; column < p->columns; column += vectors * LANES) {
        const int left = (p->columns - column) / LANES;
        int row = 0;
        if (p->rows == 1 && left == 10) {
            vectors = 10;
            (void)strip_1x10(p, row, column);
        } else if (p->rows == 1 && left >= 5) {
            vectors = left >= 8 ? 8 : 5;
            (void)(vectors == 8 ? strip_1x8 : strip_1x5)(p, row, column);
        } else if (p->rows == 2 && left >= 4 && left != 6) {
            vectors = 4;
            (void)strip_2x4(p, row, column);
        } else if (left >= 3 && left != 4) {
            vectors = 3;
            if (p->rows >= 4)
                row = strip_4x3(p, row, column);
            if (p->rows - row >= 2)
                row = strip_2x3(p, row, column);
            if (p->rows > row)
                (void)strip_1x3(p, row, column);
        } else if (left >= 2) {
            vectors = 2;
            if (p->rows >= 6)
                row = strip_6x2(p, row, column);
            if (p->rows - row >= 3)
                row = strip_3x2(p, row, column);
            if (p->rows > row)
                (void)strip_1x2(p, row, column);
        } else {
            vectors = 1;
            if (p->rows >= 8)
                row = strip_8x1(p, row, column);
            if (p->rows - row >= 6)
                row = strip_6x1(p, row, column);
            if (p->rows - row >= 2)
                row = strip_2x1(p, row, column);
            if (p->rows > row)
                (void)strip_1x1(p, row, column);
        }
    }
}
