/* Predicts how the direct path changes from pulse to pulse, as it does when somebody walks by.
 *
 * That change can be as strong as a far tag, and all of it lies in one pattern, which some words
 * resemble. A filter that follows a value and its rate predicts it from the frames before. The
 * prediction is used only as far as it has been seen to be true. */
#ifndef DFRC_DRIFT_H
#define DFRC_DRIFT_H

#include "learn/pulse_taps.h"

typedef struct {
    int entries;
    cf64 *slope, *rate; /* channels, at the direct path's phase: a pulse; and its change a frame */
    double matched;     /* the share of the prediction that has proved true, of late */
    double trust;       /* the share of the prediction to take out, from 0 to 1 */
} dfrc_drift;

bool dfrc_drift_init(dfrc_drift *drift, const dfrc_setup *setup);
void dfrc_drift_reset(dfrc_drift *drift);

/* `left` is the slope that a frame still had, as a channel. `white_left` is the same and
 * `white_slope` the whole prediction, as white rows. `weight` is 1 for a frame of usual noise. */
void dfrc_drift_learn(dfrc_drift *drift, const cf64 *left, const float *white_left,
                      const float *white_slope, double weight);

#endif
