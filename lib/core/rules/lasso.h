/* Packs LASSO problems into the lanes of the FISTA kernel. kernels.h states the problem. */
#ifndef DFRC_LASSO_H
#define DFRC_LASSO_H

#include "rules/rule.h"

typedef struct {
    const dfrc_kernels *kernels;
    int lanes;
    float *gram_re, *gram_im, *b, *weight, *step;
    dfrc_lasso problem;
} dfrc_lasso_batch;

bool dfrc_lasso_init(dfrc_lasso_batch *batch, const dfrc_setup *setup, int blocks, bool is_complex);

/* Sets b and the start to 0 in every lane. */
void dfrc_lasso_clear(dfrc_lasso_batch *batch);

/* Sets one Toeplitz block of G from its first column, and that of the block across the diagonal. */
void dfrc_lasso_set_gram(dfrc_lasso_batch *batch, int lane, int row, int column,
                         const dfrc_cf32 *first, const dfrc_cf32 *mirrored);

static inline void lasso_put(const dfrc_lasso_batch *batch, float *vector, int lane, int unknown,
                             cf64 value) {
    vector[2 * unknown * batch->lanes + lane] = (float)creal(value);
    vector[(2 * unknown + 1) * batch->lanes + lane] = (float)cimag(value);
}

static inline dfrc_cf32 lasso_result(const dfrc_lasso_batch *batch, int lane, int unknown) {
    const float *g = batch->problem.g + 2 * unknown * batch->lanes + lane;
    return g[0] + I * g[batch->lanes];
}

static inline void lasso_solve(const dfrc_lasso_batch *batch) {
    (void)batch->kernels->lasso(&batch->problem);
}

#endif
