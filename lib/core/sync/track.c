#include "sync/track.h"

/* Deviations at the start. */
static const double START_TIME = 0.4;     /* chips: acquisition tries delays half a chip apart */
static const double START_CLOCK = 100e-6; /* of the rate: two cheap crystals */
static const double START_CARRIER = 0.3;  /* cycles a frame: within the line that was found */
static const double START_DRIFT = 1e-4;   /* cycles a frame, each frame: an oscillator warming up */
/* Chips a frame. On long frames the clock's deviation is held to this, so that the noise of the
 * first measurements cannot throw the next window off the pulse. */
static const double MOST_START_SLIP = 0.15;

/* Random walks in one frame, which set the loops' bandwidths: wide enough for paths that move at
 * walking speed and for oscillators that wander, and no wider. */
static const double WALK_TIME = 5e-4;    /* chips */
static const double WALK_CENTRE = 0.02;  /* chips */
static const double WALK_SLIP = 3e-6;    /* chips a frame */
static const double WALK_CARRIER = 4e-5; /* cycles a frame */
static const double WALK_DRIFT = 1e-7;   /* cycles a frame, each frame */

/* The clock that may be met: four deviations of it are 400 ppm, or 1.2 chips a frame if less. */
static const double ANY_CLOCK = 100e-6, ANY_SLIP = 0.3;
/* Chips by which the centre scatters: at first for each tap, as if the channel were new in each
 * frame; and at the least, since it is not quite in step with a delay of part of a chip. */
static const double START_SCATTER = 0.17, LEAST_SCATTER = 0.15;
enum { SCATTER_AVERAGE = 32 }; /* measurements */
/* The rate of `time` is kept within so many deviations of the centre's, and so many chips a frame
 * more, which is as fast as fading moves the centre for long. */
static const double RATE_DEVIATIONS = 2.5, RATE_ALLOWANCE = 0.006;

/* Deviations. Noise puts one measurement in 16,000 this far out. */
static const double OUTLIER_THRESHOLD = 4;
/* So many outliers in a row are no accident, but a step. */
enum { STEP_OUTLIERS = 3 };

void dfrc_track_start(dfrc_track *track, const dfrc_link *link, int64_t index, double fraction,
                      double carrier) {
    const int chip = link->spec.samples_per_chip, frame = link->sizes.frame_samples;
    *track = (dfrc_track){
        .base = index,
        .time = {.value = fraction,
                 .rate = frame,
                 .value_var = square(START_TIME * chip),
                 .rate_var = square(min_real(START_CLOCK * frame, MOST_START_SLIP * chip))},
        .carrier = {.value = carrier,
                    .value_var = square(START_CARRIER),
                    .rate_var = square(START_DRIFT)},
        .centre = {.rate = frame,
                   .rate_var = square(min_real(ANY_CLOCK * frame, ANY_SLIP * chip))}};
}

static void predict(dfrc_kalman *filter, double frames, double value_walk, double rate_walk) {
    filter->value += frames * filter->rate;
    filter->value_var += frames * (2 * filter->covariance + frames * filter->rate_var) +
                         fabs(frames) * square(value_walk);
    filter->covariance += frames * filter->rate_var;
    filter->rate_var += fabs(frames) * square(rate_walk);
}

void dfrc_track_move(dfrc_track *track, const dfrc_link *link, int64_t frame) {
    const double frames = (double)(frame - track->frame), chip = link->spec.samples_per_chip;
    predict(&track->time, frames, WALK_TIME * chip, WALK_SLIP * chip);
    predict(&track->centre, frames, WALK_CENTRE * chip, WALK_SLIP * chip);
    predict(&track->carrier, frames, WALK_CARRIER, WALK_DRIFT);
    track->frame = frame;
    const double whole = floor(track->time.value);
    track->base += (int64_t)whole;
    track->time.value -= whole;
    track->centre.value -= whole;
}

void dfrc_kalman_correct(dfrc_kalman *filter, double error, double variance) {
    if (!isfinite(error) || !(variance > 0) || !isfinite(variance))
        return;
    const bool outlier = square(error) > square(OUTLIER_THRESHOLD) * (filter->value_var + variance);
    filter->outliers = outlier ? filter->outliers + 1 : 0;
    /* A step moves the value, and says nothing of the rate. */
    if (filter->outliers >= STEP_OUTLIERS)
        filter->value_var += square(error);
    else if (outlier)
        return;
    const double total = filter->value_var + variance, value_gain = filter->value_var / total,
                 rate_gain = filter->covariance / total;
    filter->value += value_gain * error;
    filter->rate += rate_gain * error;
    filter->rate_var -= rate_gain * filter->covariance;
    filter->covariance *= 1 - value_gain;
    filter->value_var *= 1 - value_gain;
}

void dfrc_track_centre(dfrc_track *track, const dfrc_link *link, double centre, double variance) {
    dfrc_kalman *filter = &track->centre;
    const double chip = link->spec.samples_per_chip,
                 error = track->time.value + centre - filter->value;
    if (!isfinite(error + variance))
        return;
    if (track->centres++ == 0) {
        track->centre_scatter = square(START_SCATTER * link->spec.taps * chip);
        filter->value += error;
        filter->value_var = track->centre_scatter + variance;
        filter->covariance = 0;
        return;
    }
    const double noise = max_real(track->centre_scatter, square(LEAST_SCATTER * chip)) + variance;
    track->centres = min_int(track->centres, SCATTER_AVERAGE);
    track->centre_scatter +=
        (min_real(square(error) / (filter->value_var + noise), square(OUTLIER_THRESHOLD)) * noise -
         variance - track->centre_scatter) /
        (track->centres + 2);
    dfrc_kalman_correct(filter, error, noise);
    const double allowed = RATE_DEVIATIONS * sqrt(filter->rate_var) + RATE_ALLOWANCE * chip;
    const double held = clamp(track->time.rate, filter->rate - allowed, filter->rate + allowed);
    /* A rate that had to be held was further off than its filter knew. */
    track->time.rate_var += square(held - track->time.rate);
    track->time.rate = held;
}
