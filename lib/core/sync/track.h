/* Where the frames are, and what the receiver has done to them. */
#ifndef DFRC_TRACK_H
#define DFRC_TRACK_H

#include "link/link_private.h"

/* A Kalman filter on a value that changes at a steady rate, per frame. */
typedef struct {
    double value, rate;
    double value_var, covariance, rate_var;
    int surprises; /* measurements in a row that the filter did not expect */
} dfrc_trend;

typedef struct {
    int64_t frame;      /* the one that the trends speak of */
    int64_t base;       /* keeps time.value small, and so precise, in a stream of any length */
    dfrc_trend time;    /* samples after `base` at which the window's first chip starts */
    dfrc_trend carrier; /* cycles a frame */
    cf64 dc;
    int dc_count;
} dfrc_track;

/* Frame 0 starts at `place` + `fraction`, and little is known of anything. */
void dfrc_track_start(dfrc_track *track, const dfrc_link *link, int64_t place, double fraction,
                      double carrier);

/* Makes the trends speak of another frame, earlier or later. */
void dfrc_track_move(dfrc_track *track, const dfrc_link *link, int64_t frame);

/* `error` is what was measured less what the trend expected. */
void dfrc_trend_correct(dfrc_trend *trend, double error, double variance);

/* Samples after track->base, so many frames after track->frame. */
static inline double track_time(const dfrc_track *track, double frames_on) {
    return track->time.value + frames_on * track->time.rate;
}

static inline int64_t track_place(const dfrc_track *track, int64_t frame) {
    return track->base + (int64_t)floor(track_time(track, (double)(frame - track->frame)));
}

static inline double track_carrier(const dfrc_track *track, int64_t frame) {
    return track->carrier.value + (double)(frame - track->frame) * track->carrier.rate;
}

/* The first frame that starts at or after `place`. */
static inline int64_t track_frame_from(const dfrc_track *track, int64_t place) {
    return track->frame +
           (int64_t)ceil(((double)(place - track->base) - track->time.value) / track->time.rate -
                         1e-9);
}

#endif
