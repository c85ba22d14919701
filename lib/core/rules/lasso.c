#include "rules/lasso.h"

enum { MAX_STEPS = 1000 };
/* A step cannot be resolved much more finely in single precision. */
static const double FINEST_TOLERANCE = 2e-6;

bool dfrc_lasso_init(dfrc_lasso_batch *batch, const dfrc_setup *setup, int blocks,
                     bool is_complex) {
    dfrc_arena *arena = setup->arena;
    const int lanes = setup->kernels->lanes, vector = 2 * blocks * setup->taps * lanes;
    const int gram = blocks * blocks * (2 * setup->taps - 1) * lanes;
    *batch = (dfrc_lasso_batch){.kernels = setup->kernels, .lanes = lanes};
    batch->gram_re = TAKE(arena, float, gram);
    batch->gram_im = is_complex ? TAKE(arena, float, gram) : NULL;
    batch->b = TAKE(arena, float, vector);
    batch->weight = TAKE(arena, float, blocks *lanes);
    batch->step = TAKE(arena, float, lanes);
    /* The objective's error goes as the square of the step. The default of 1e-8 thus leaves about
     * 1e-6, near the limit of single precision. */
    batch->problem = (dfrc_lasso){
        .blocks = blocks,
        .taps = setup->taps,
        .gram_re = batch->gram_re,
        .gram_im = batch->gram_im,
        .b = batch->b,
        .weight = batch->weight,
        .step = batch->step,
        .max_steps = MAX_STEPS,
        .tolerance = (float)max_real(10 * sqrt(setup->options.tolerance), FINEST_TOLERANCE)};
    batch->problem.g = TAKE(arena, float, vector);
    batch->problem.score = TAKE(arena, float, lanes);
    batch->problem.scratch = TAKE(arena, float, 2 * vector);
    return !arena->failed;
}

void dfrc_lasso_clear(dfrc_lasso_batch *batch) {
    const size_t bytes =
        sizeof(float) * (size_t)(2 * batch->problem.blocks * batch->problem.taps * batch->lanes);
    memset(batch->b, 0, bytes);
    memset(batch->problem.g, 0, bytes);
}

void dfrc_lasso_set_gram(dfrc_lasso_batch *batch, int lane, int row, int column,
                         const dfrc_cf32 *first, const dfrc_cf32 *mirrored) {
    const int taps = batch->problem.taps, lanes = batch->lanes;
    const int middle =
        ((row * batch->problem.blocks + column) * (2 * taps - 1) + taps - 1) * lanes + lane;
    float *re = batch->gram_re + middle;
    for (int d = 0; d < taps; d++) {
        re[d * lanes] = crealf(first[d]);
        re[-d * lanes] = crealf(mirrored[d]);
    }
    for (int d = 0; batch->gram_im && d < taps; d++) {
        batch->gram_im[middle + d * lanes] = cimagf(first[d]);
        batch->gram_im[middle - d * lanes] = -cimagf(mirrored[d]);
    }
}
