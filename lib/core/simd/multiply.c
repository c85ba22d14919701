/* The small matrix product behind the projections and the filters. */
#include "simd/vector.h"

enum { MOST = 8 };

/* A rows x vectors block of C stays in registers for the whole sum. */
ALWAYS_INLINE void tile(const dfrc_product *p, int row, int column, const int rows,
                        const int vectors) {
    const float *a = p->a + row * p->a_row_step, *b = p->b + column;
    float *c = p->c + row * p->c_step + column;
    const ptrdiff_t a_row_step = p->a_row_step, a_step = p->a_step, b_step = p->b_step,
                    c_step = p->c_step;
    vfloat sum[MOST][MOST];
    UNROLL
    for (int i = 0; i < rows; i++) {
        UNROLL
        for (int j = 0; j < vectors; j++)
            sum[i][j] = p->accumulate ? load(c + i * c_step + j * LANES) : splat(0);
    }
    for (int k = p->depth; k > 0; k--, a += a_step, b += b_step) {
        UNROLL
        for (int i = 0; i < rows; i++) {
            UNROLL
            for (int j = 0; j < vectors; j++)
                sum[i][j] += a[i * a_row_step] * load(b + j * LANES);
        }
    }
    UNROLL
    for (int i = 0; i < rows; i++) {
        UNROLL
        for (int j = 0; j < vectors; j++)
            store(c + i * c_step + j * LANES, sum[i][j]);
    }
}

/* All rows of a strip of columns: tiles of `tall` rows, then shorter ones. */
ALWAYS_INLINE void strip(const dfrc_product *p, int column, const int tall, const int vectors) {
    int row = 0;
    for (; row + tall <= p->rows; row += tall)
        tile(p, row, column, tall, vectors);
    for (; tall > 3 && row + 3 <= p->rows; row += 3)
        tile(p, row, column, 3, vectors);
    if (tall > 2 && row + 2 <= p->rows)
        tile(p, row, column, 2, vectors);
    else if (tall > 1 && row < p->rows)
        tile(p, row, column, 1, vectors);
}

void VARIANT(dfrc_multiply)(const dfrc_product *product) {
    /* A copy, so that stores to C cannot alias the description. */
    const dfrc_product copy = *product, *p = &copy;
    for (int column = 0; column < p->columns;) {
        const int left = (p->columns - column) / LANES;
        int vectors = 1;
        if (p->rows == 1 && left >= 8 && left != 10)
            strip(p, column, 1, vectors = 8);
        else if (p->rows == 1 && left >= 5)
            strip(p, column, 1, vectors = 5);
        else if (p->rows <= 2 && left >= 6)
            strip(p, column, 2, vectors = 6);
        else if (p->rows <= 3 && left >= 4)
            strip(p, column, 3, vectors = 4);
        else if (left >= 3 && left != 4)
            strip(p, column, 4, vectors = 3);
        else if (left >= 2)
            strip(p, column, 6, vectors = 2);
        else
            strip(p, column, 8, 1);
        column += vectors * LANES;
    }
}
