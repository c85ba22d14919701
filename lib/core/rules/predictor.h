/* Predicts one path's taps from its estimates in earlier frames.
 *
 * A bank of steady-state Kalman filters, from slow to fast, runs side by side with one that always
 * predicts 0. The one whose recent predictions were best serves, so nothing has to be told how fast
 * the channel changes, or whether it lasts at all. */
#ifndef DFRC_PREDICTOR_H
#define DFRC_PREDICTOR_H

#include "common/common.h"

enum { PREDICTOR_SPEEDS = 7, PREDICTOR_FILTERS = 1 + 2 * PREDICTOR_SPEEDS };

typedef struct {
    int taps;
    cf64 *value, *slope;             /* [filter][t]; `value` is the prediction */
    double error[PREDICTOR_FILTERS]; /* mean square, for one tap */
    int frames;                      /* seen, up to the averaging length */
    int since_jump;
} dfrc_predictor;

bool dfrc_predictor_init(dfrc_predictor *predictor, dfrc_arena *arena, int taps);
void dfrc_predictor_reset(dfrc_predictor *predictor);

/* Writes the prediction and returns its variance, given that of one frame's estimate. */
double dfrc_predict(const dfrc_predictor *predictor, double noise, cf64 *mean);

/* The variance of a tap about 0: the prediction without a past. */
double dfrc_predictor_power(const dfrc_predictor *predictor, double noise);

/* After a jump, the filters start again from `estimate`. */
void dfrc_predictor_update(dfrc_predictor *predictor, const cf64 *estimate, bool jumped);

void dfrc_predictor_negate(dfrc_predictor *predictor);

#endif
