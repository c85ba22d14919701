/* How much each antenna and each pulse counts: by the antenna's usual noise, and by any burst. */
#ifndef DFRC_LEVELS_H
#define DFRC_LEVELS_H

#include "learn/pulse_taps.h"

typedef struct {
    double usual;  /* the variance of an entry */
    double former; /* what it was before it last changed */
    int frames;    /* that it is the average of */
    int loud;      /* frames in a row that were far over it throughout */
} dfrc_level;

typedef struct {
    dfrc_level antenna[DFRC_MAX_ANTENNAS];
    double burst_share; /* of the pulses, of late */

    /* Of the latest frame. */
    float scale[DFRC_MAX_ANTENNAS]; /* gives each real part of usual noise the variance 1 */
    float weight[DFRC_MAX_PULSES];  /* 1 for a usual pulse */
    double total_weight, most_weight;
    bool even;    /* no pulse counts for less than half of another */
    bool changed; /* an antenna's usual noise is no longer what it was */
} dfrc_levels;

/* Zero `levels` to start. `pulse_noise` is antennas x pulses, or NULL. White noise of one usual
 * level adds `precision` to the variance of a tap once that is whitened. */
void dfrc_levels_update(dfrc_levels *levels, const dfrc_pulse_taps *taps, const float *pulse_noise,
                        double precision);

#endif
