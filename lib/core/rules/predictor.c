#include "rules/predictor.h"

enum { AVERAGE = 128 };
/* One jump must not spoil the record of a filter that is otherwise good. */
static const double LARGEST_SURPRISE = 8;

/* Filter 0 predicts 0. The next PREDICTOR_SPEEDS follow a value, and the rest a slope as well. */
static double gain_of(int filter) {
    return 1.0 / (1 << (filter - 1) % PREDICTOR_SPEEDS);
}

bool dfrc_predictor_init(dfrc_predictor *predictor, dfrc_arena *arena, int taps) {
    *predictor = (dfrc_predictor){.taps = taps};
    predictor->value = TAKE(arena, cf64, PREDICTOR_FILTERS * taps);
    predictor->slope = TAKE(arena, cf64, PREDICTOR_FILTERS * taps);
    return !arena->failed;
}

void dfrc_predictor_reset(dfrc_predictor *predictor) {
    const size_t bytes = sizeof(cf64) * PREDICTOR_FILTERS * (size_t)predictor->taps;
    memset(predictor->value, 0, bytes);
    memset(predictor->slope, 0, bytes);
    memset(predictor->error, 0, sizeof predictor->error);
    predictor->frames = predictor->since_jump = 0;
}

double dfrc_predictor_power(const dfrc_predictor *predictor, double noise) {
    return max_real(predictor->error[0] - noise, 0.1 * noise);
}

double dfrc_predict(const dfrc_predictor *predictor, double noise, cf64 *mean) {
    int best = 0;
    for (int f = 1; f < PREDICTOR_FILTERS; f++)
        best = predictor->error[f] < predictor->error[best] ? f : best;
    memcpy(mean, predictor->value + best * predictor->taps, sizeof(cf64) * (size_t)predictor->taps);
    if (best == 0)
        return dfrc_predictor_power(predictor, noise);
    /* An error holds the next estimate's own noise too. The filter cannot beat its own averaging.
     */
    const double averaged = max_real(gain_of(best) / 2, 1.0 / predictor->since_jump);
    return max_real(predictor->error[best] - noise, averaged * noise);
}

void dfrc_predictor_update(dfrc_predictor *predictor, const cf64 *estimate, bool jumped) {
    const int taps = predictor->taps;
    predictor->frames = min_int(predictor->frames + 1, AVERAGE);
    predictor->since_jump = jumped ? 1 : min_int(predictor->since_jump + 1, AVERAGE);
    for (int f = 0; f < PREDICTOR_FILTERS; f++) {
        cf64 *value = predictor->value + f * taps, *slope = predictor->slope + f * taps;
        const double steady = f ? gain_of(f) : 0,
                     gain = f ? max_real(steady, 1.0 / predictor->since_jump) : 0;
        const double slope_gain = f > PREDICTOR_SPEEDS ? steady * steady / 4 : 0;
        double error = 0;
        for (int t = 0; t < taps; t++) {
            const cf64 surprise = estimate[t] - value[t];
            error += norm(surprise) / taps;
            slope[t] = predictor->since_jump > 1 ? slope[t] + slope_gain * surprise : 0;
            value[t] += gain * surprise + slope[t];
        }
        if (f && predictor->frames > 2)
            error = min_real(error, LARGEST_SURPRISE * predictor->error[f] + 1e-6 * error);
        /* The first frame had nothing to be predicted from, so it leaves the record at the second.
         */
        predictor->error[f] += (error - predictor->error[f]) /
                               (f ? max_int(1, predictor->frames - 1) : predictor->frames);
    }
}

void dfrc_predictor_negate(dfrc_predictor *predictor) {
    for (int i = 0; i < PREDICTOR_FILTERS * predictor->taps; i++) {
        predictor->value[i] = -predictor->value[i];
        predictor->slope[i] = -predictor->slope[i];
    }
}
