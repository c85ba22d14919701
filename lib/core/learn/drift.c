#include "learn/drift.h"

#include "learn/whitener.h"

enum { TRUST_AVERAGE = 64 }; /* frames */

/* The filter's gains. They follow a path that turns once in 150 frames to within -20 dB, and add
 * a sixth to the noise of this one pattern. */
static const double SLOPE_GAIN = 0.22, RATE_GAIN = 0.02;
/* A prediction that proves true by less than this share may be chance, and is not used. */
static const double LEAST_TRUST = 0.3;
static const double MOST_VOTE = 3;

bool dfrc_drift_init(dfrc_drift *drift, const dfrc_setup *setup) {
    *drift = (dfrc_drift){.entries = row_entries(setup)};
    drift->slope = TAKE(setup->arena, cf64, drift->entries);
    drift->rate = TAKE(setup->arena, cf64, drift->entries);
    return !setup->arena->failed;
}

void dfrc_drift_reset(dfrc_drift *drift) {
    for (int i = 0; i < drift->entries; i++)
        drift->slope[i] = drift->rate[i] = 0;
    drift->matched = drift->trust = 0;
}

void dfrc_drift_learn(dfrc_drift *drift, const cf64 *left, const float *white_left,
                      const float *white_slope, double weight) {
    dfrc_drift *d = drift;
    for (int i = 0; i < d->entries; i++) {
        const cf64 error = weight * (left[i] - (1 - d->trust) * d->slope[i]);
        d->rate[i] += RATE_GAIN * error;
        d->slope[i] += SLOPE_GAIN * error + d->rate[i];
    }
    const double energy = dot_floats(white_slope, white_slope, 2 * d->entries),
                 match = dot_floats(white_slope, white_left, 2 * d->entries) + d->trust * energy;
    /* Each frame has one vote, so that one wild frame does not decide for hundreds. */
    if (energy > 0)
        d->matched +=
            weight / TRUST_AVERAGE * (clamp(match / energy, -MOST_VOTE, MOST_VOTE) - d->matched);
    d->trust = d->matched > LEAST_TRUST ? min_real(d->matched, 1) : 0;
}
