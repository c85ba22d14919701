#include "learn/residual.h"

#include "learn/whitener.h"

/* Of the weights' sum. A pattern with less energy is 0 but for rounding. */
static const double LEAST_PATTERN = 1e-4;

/* Returns the length that was left of the pattern, once the earlier ones were out of it. */
static double orthonormalise(dfrc_residual *r, int index) {
    const int pulses = r->setup->pulses;
    float *pattern = r->patterns[index];
    for (int earlier = 0; earlier < index; earlier++) {
        const float overlap = dot_floats(r->patterns[earlier], pattern, pulses);
        for (int p = 0; p < pulses; p++)
            pattern[p] -= overlap * r->patterns[earlier][p];
    }
    const float energy = dot_floats(pattern, pattern, pulses),
                length = energy > LEAST_PATTERN * r->levels->total_weight ? sqrtf(energy) : 0,
                scale = length > 0 ? 1 / length : 0;
    for (int p = 0; p < pulses; p++)
        pattern[p] *= scale;
    return length;
}

void dfrc_residual_fit(dfrc_residual *residual, const dfrc_cf32 *word) {
    dfrc_residual *r = residual;
    for (int p = 0; p < r->setup->pulses; p++) {
        const float root = sqrtf(r->levels->weight[p]);
        r->patterns[BY_MEAN][p] = root;
        r->patterns[BY_RE][p] = root * crealf(word[p]);
        r->patterns[BY_IM][p] = root * cimagf(word[p]);
        r->patterns[BY_RAMP][p] = root * (float)p;
    }
    r->freedom = r->setup->pulses;
    for (int index = BY_MEAN; index < BY_RAMP; index++)
        r->freedom -= orthonormalise(r, index) > 0;
    r->ramp_length = orthonormalise(r, BY_RAMP);
}

static void sum_by(const dfrc_residual *r, const float *pattern, const float *rows, float *sum) {
    const int floats = row_floats(r->setup);
    r->setup->kernels->multiply(&(dfrc_product){.a = pattern,
                                                .a_step = 1,
                                                .b = rows,
                                                .b_step = floats,
                                                .c = sum,
                                                .rows = 1,
                                                .depth = r->setup->pulses,
                                                .columns = floats});
}

void dfrc_residual_leave(const dfrc_residual *residual, float *rows) {
    const dfrc_residual *r = residual;
    const int pulses = r->setup->pulses, floats = row_floats(r->setup);
    for (int p = 0; p < pulses; p++) {
        const float weight = r->levels->weight[p];
        for (int i = 0; weight < 1 && i < floats; i++)
            rows[p * floats + i] /= sqrtf(weight);
    }
    for (int index = BY_RE; index <= BY_IM; index++) {
        const float *pattern = r->patterns[index];
        float part[2 * DFRC_MAX_TAPS * DFRC_MAX_ANTENNAS + DFRC_PAD];
        if (dot_floats(pattern, pattern, pulses) == 0)
            continue;
        sum_by(r, pattern, rows, part);
        for (int i = 0; i < floats; i++)
            part[i] = -part[i];
        r->setup->kernels->multiply(&(dfrc_product){.a = pattern,
                                                    .a_row_step = 1,
                                                    .b = part,
                                                    .b_step = floats,
                                                    .c = rows,
                                                    .c_step = floats,
                                                    .rows = pulses,
                                                    .depth = 1,
                                                    .columns = floats,
                                                    .accumulate = true});
    }
}

void dfrc_residual_slope(const dfrc_residual *residual, const float *rows, float *slope) {
    const float scale = residual->ramp_length > 0 ? (float)(1 / residual->ramp_length) : 0;
    sum_by(residual, residual->patterns[BY_RAMP], rows, slope);
    for (int i = 0; i < row_floats(residual->setup); i++)
        slope[i] *= scale;
}
