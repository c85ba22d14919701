#include "learn/residual.h"

#include "learn/whitener.h"

/* Of the weights' sum. A pattern with less energy is 0 but for rounding. */
static const double LEAST_PATTERN = 1e-4;

void dfrc_residual_take_out(const dfrc_residual *residual, int pattern, float *values) {
    const int pulses = residual->setup->pulses;
    const float overlap = dot_floats(residual->patterns[pattern], values, pulses);
    for (int p = 0; p < pulses; p++)
        values[p] -= overlap * residual->patterns[pattern][p];
}

/* Returns the length that was left of the pattern, once the earlier ones were out of it. */
static double orthonormalise(dfrc_residual *r, int index) {
    const int pulses = r->setup->pulses;
    float *pattern = r->patterns[index];
    for (int earlier = 0; earlier < index; earlier++)
        dfrc_residual_take_out(r, earlier, pattern);
    const float energy = dot_floats(pattern, pattern, pulses),
                length = energy > LEAST_PATTERN * r->levels->total_weight ? sqrtf(energy) : 0,
                scale = length > 0 ? 1 / length : 0;
    for (int p = 0; p < pulses; p++)
        pattern[p] *= scale;
    return length;
}

void dfrc_residual_fit(dfrc_residual *residual, const dfrc_cf32 *words, int count) {
    dfrc_residual *r = residual;
    const int pulses = r->setup->pulses;
    float *roots = r->patterns[BY_MEAN];
    for (int p = 0; p < pulses; p++)
        roots[p] = sqrtf(r->levels->weight[p]);
    int next = FIRST_WORD;
    for (const dfrc_cf32 *word = words; word < words + count * pulses; word += pulses) {
        bool is_complex = false;
        r->last_word = next;
        for (int p = 0; p < pulses; p++) {
            r->patterns[next][p] = roots[p] * crealf(word[p]);
            r->patterns[next + 1][p] = roots[p] * cimagf(word[p]);
            is_complex |= cimagf(word[p]) != 0;
        }
        next += 1 + is_complex;
    }
    r->ramp = r->last_word + 2;
    for (int p = 0; p < pulses; p++)
        r->patterns[r->ramp][p] = roots[p] * (float)p;
    r->freedom = pulses;
    for (int index = BY_MEAN; index < r->ramp; index++)
        r->freedom -= orthonormalise(r, index) > 0;
    r->ramp_length = orthonormalise(r, r->ramp);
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
    for (int index = FIRST_WORD; index < r->ramp; index++) {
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
    sum_by(residual, residual->patterns[residual->ramp], rows, slope);
    for (int i = 0; i < row_floats(residual->setup); i++)
        slope[i] *= scale;
}
