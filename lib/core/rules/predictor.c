#include "rules/predictor.h"

enum { AVERAGE = 128 };
/* One jump must not spoil the record of a filter that is otherwise good. */
static const double LARGEST_SURPRISE = 8;

/* Filter 0 predicts 0. The next PREDICTOR_SPEEDS follow a value, and the rest a slope as well. */
static double gain_of(int filter) {
    static const double GAINS[PREDICTOR_SPEEDS] = {1,      0x1p-1, 0x1p-2, 0x1p-3,
                                                   0x1p-4, 0x1p-5, 0x1p-6};
    return GAINS[filter - (filter > PREDICTOR_SPEEDS ? PREDICTOR_SPEEDS + 1 : 1)];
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
    /* The first frame had nothing to be predicted from, so it leaves the record at the second. */
    const double least_gain = 1.0 / predictor->since_jump, per_tap = 1.0 / taps,
                 weight = 1.0 / max_int(1, predictor->frames - 1);
    const bool has_slope = predictor->since_jump > 1, has_record = predictor->frames > 2;
    double power = 0;
    for (int t = 0; t < taps; t++)
        power += norm(estimate[t]);
    predictor->error[0] += (power * per_tap - predictor->error[0]) / predictor->frames;
    for (int f = 1; f < PREDICTOR_FILTERS; f++) {
        cf64 *restrict value = predictor->value + f * taps, *restrict slope =
                                                                predictor->slope + f * taps;
        const double steady = gain_of(f), gain = max_real(steady, least_gain),
                     slope_gain = f > PREDICTOR_SPEEDS ? steady * steady / 4 : 0;
        double error = 0;
        for (int t = 0; t < taps; t++) {
            const cf64 surprise = estimate[t] - value[t];
            error += norm(surprise);
            slope[t] = has_slope ? slope[t] + slope_gain * surprise : 0;
            value[t] += gain * surprise + slope[t];
        }
        error *= per_tap;
        if (has_record)
            error = min_real(error, LARGEST_SURPRISE * predictor->error[f] + 1e-6 * error);
        predictor->error[f] += (error - predictor->error[f]) * weight;
    }
}

void dfrc_predictor_negate(dfrc_predictor *predictor) {
    for (int i = 0; i < PREDICTOR_FILTERS * predictor->taps; i++) {
        predictor->value[i] = -predictor->value[i];
        predictor->slope[i] = -predictor->slope[i];
    }
}
