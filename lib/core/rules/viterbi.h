/* Finds the unimodular symbols s that minimise  s^H G s - 2 Re(s^H r),  for a Hermitian Toeplitz G
 * with few diagonals. When G reaches across the whole sequence, the trellis never merges and this
 * is plain enumeration. */
#ifndef DFRC_VITERBI_H
#define DFRC_VITERBI_H

#include "common/common.h"

typedef struct {
    const dfrc_cf32 *points;
    int bits, length, memory;
    double *costs[2];
    cf64 *interference;
    uint8_t *survivors;
} dfrc_viterbi;

/* `points` holds 2^bits symbols, and G has `band` diagonals below the main one.
 * Refuses a trellis that is too large. */
bool dfrc_viterbi_init(dfrc_viterbi *viterbi, dfrc_arena *arena, const dfrc_cf32 *points, int bits,
                       int length, int band, dfrc_error *error);

/* `lags` is G's first column. */
void dfrc_viterbi_solve(dfrc_viterbi *viterbi, const cf64 *lags, const cf64 *r, uint8_t *labels);

#endif
