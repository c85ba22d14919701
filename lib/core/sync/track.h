/* Where the frames are, and what the receiver has done to them. */
#ifndef DFRC_TRACK_H
#define DFRC_TRACK_H

#include "front/silence.h"

/* A Kalman filter on a value that changes at a steady rate, per frame. */
typedef struct {
    double value, rate;
    double value_var, covariance, rate_var;
    int outliers; /* measurements in a row that the filter did not expect */
} dfrc_kalman;

typedef struct {
    int64_t frame;       /* the one that the filters speak of */
    int64_t base;        /* keeps time.value small, and so precise, in a stream of any length */
    dfrc_kalman time;    /* samples after `base` at which the window's first chip starts */
    dfrc_kalman carrier; /* cycles a frame */
    /* Like `time`, for the centre of the direct path's power. It is coarse, but true on average for
     * any channel and at any delay, so it holds the rate of `time` to the real clock. */
    dfrc_kalman centre;
    double centre_scatter; /* the variance of its measurements, of late */
    int centres;           /* in that average */
    dfrc_dc dc[DFRC_MAX_ANTENNAS];
    int antenna; /* that timing and carrier are measured on */
} dfrc_track;

/* Frame 0 starts at sample `index` + `fraction`, and little is known of anything. */
void dfrc_track_start(dfrc_track *track, const dfrc_link *link, int64_t index, double fraction,
                      double carrier);

/* Makes the filters speak of another frame, earlier or later. */
void dfrc_track_move(dfrc_track *track, const dfrc_link *link, int64_t frame);

/* `error` is what was measured less what the filter expected. */
void dfrc_kalman_correct(dfrc_kalman *filter, double error, double variance);

/* `centre` is in samples from the window's start, and `variance` is what noise adds to it. */
void dfrc_track_centre(dfrc_track *track, const dfrc_link *link, double centre, double variance);

/* Samples after track->base at which a frame starts. */
static inline double track_time(const dfrc_track *track, int64_t frame) {
    return track->time.value + (double)(frame - track->frame) * track->time.rate;
}

static inline int64_t track_sample_index(const dfrc_track *track, int64_t frame) {
    return track->base + (int64_t)floor(track_time(track, frame));
}

static inline double track_carrier(const dfrc_track *track, int64_t frame) {
    return track->carrier.value + (double)(frame - track->frame) * track->carrier.rate;
}

/* The first frame that starts at or after a sample. */
static inline int64_t track_frame_from(const dfrc_track *track, int64_t index) {
    const double rounding = 1e-9;
    return track->frame +
           (int64_t)ceil(((double)(index - track->base) - track->time.value) / track->time.rate -
                         rounding);
}

/* Samples from a frame's start to so many chips into its last PRI. */
static inline int frame_extent(const dfrc_link *link, int chips) {
    return link->sizes.frame_samples - link->sizes.pri_samples +
           chips * link->spec.samples_per_chip;
}

/* The first frame whose pulses do not all end by sample `end`. A late tap's echo may be cut off. */
static inline int64_t track_first_cut(const dfrc_track *track, const dfrc_link *link, int64_t end) {
    return track_frame_from(track, end - frame_extent(link, link->chips) + 1);
}

#endif
