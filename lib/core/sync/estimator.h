/* Measures one frame: what is there, and how far off the track is. */
#ifndef DFRC_ESTIMATOR_H
#define DFRC_ESTIMATOR_H

#include "detect/fitter.h"
#include "sync/sampler.h"

typedef struct {
    dfrc_fit fit;
    double timing_error, timing_var; /* samples */
    double centre, centre_var; /* of the direct path's power: samples from the window's start */
    double carrier_error, carrier_var;  /* cycles a frame */
    double tap_noise;                   /* the variance of a tap's estimate */
    const cf64 *taps[DFRC_MAX_SENDERS]; /* over window and margins; valid until the next estimate */
} dfrc_estimate;

typedef struct {
    const dfrc_link *link;
    dfrc_sampler *sampler;
    dfrc_fitter fitter;
    int delays; /* the window's taps, and the margins */
    cf64 *factor, *taps[DFRC_MAX_SENDERS];
    double *slopes;
} dfrc_estimator;

bool dfrc_estimator_init(dfrc_estimator *estimator, dfrc_arena *arena, dfrc_sampler *sampler,
                         double min_echo_db, dfrc_error *error);
void dfrc_estimator_free(dfrc_estimator *estimator);

/* Reads a frame's rows with their margins, as an estimate would. */
void dfrc_estimator_sample(dfrc_estimator *estimator, const dfrc_track *track, int64_t frame,
                           int pulse, cf64 phase, dfrc_cf32 *rows);

/* dfrc_fit_words on the frame that starts `pulse` PRIs after frame `frame`. */
dfrc_fit dfrc_estimate_words(dfrc_estimator *estimator, const dfrc_track *track, int64_t frame,
                             int pulse);

/* The source's detection statistic alone. */
double dfrc_estimate_source(dfrc_estimator *estimator, const dfrc_track *track, int64_t frame);

dfrc_estimate dfrc_estimate_frame(dfrc_estimator *estimator, const dfrc_track *track,
                                  int64_t frame);

#endif
