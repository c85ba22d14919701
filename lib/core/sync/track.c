#include "sync/track.h"

/* Deviations at the start: chips, the clock's error, cycles a frame, and those a frame. */
static const double START_TIME = 0.4, START_CLOCK = 50e-6, START_CARRIER = 0.3, START_DRIFT = 1e-4;
/* The most that a clock error may move one frame, in chips, for the loop to pull in. */
static const double START_SLIP = 0.15;
/* Their random walks, in one frame. */
static const double WALK_TIME = 5e-4, WALK_SLIP = 3e-6, WALK_CARRIER = 4e-5, WALK_DRIFT = 1e-7;
static const double SURPRISE = 4;

static double square(double x) {
    return x * x;
}

void dfrc_track_start(dfrc_track *track, const dfrc_link *link, int64_t place, double fraction,
                      double carrier) {
    const int chip = link->spec.samples_per_chip, frame = link->sizes.frame_samples;
    *track = (dfrc_track){
        .base = place,
        .time = {.value = fraction,
                 .rate = frame,
                 .value_var = square(START_TIME * chip),
                 .rate_var = square(min_real(START_CLOCK * frame, START_SLIP * chip))},
        .carrier = {
            .value = carrier, .value_var = square(START_CARRIER), .rate_var = square(START_DRIFT)}};
}

static void move(dfrc_trend *trend, double frames, double value_walk, double rate_walk) {
    trend->value += frames * trend->rate;
    trend->value_var += frames * (2 * trend->covariance + frames * trend->rate_var) +
                        fabs(frames) * square(value_walk);
    trend->covariance += frames * trend->rate_var;
    trend->rate_var += fabs(frames) * square(rate_walk);
}

void dfrc_track_move(dfrc_track *track, const dfrc_link *link, int64_t frame) {
    const double frames = (double)(frame - track->frame), chip = link->spec.samples_per_chip;
    move(&track->time, frames, WALK_TIME * chip, WALK_SLIP * chip);
    move(&track->carrier, frames, WALK_CARRIER, WALK_DRIFT);
    track->frame = frame;
    const double whole = floor(track->time.value);
    track->base += (int64_t)whole;
    track->time.value -= whole;
}

void dfrc_trend_correct(dfrc_trend *trend, double error, double variance) {
    if (!isfinite(error) || !(variance > 0) || !isfinite(variance))
        return;
    /* One surprise is passed over as an outlier. Three in a row are a step, which says nothing of
     * the rate. */
    trend->surprises =
        square(error) > square(SURPRISE) * (trend->value_var + variance) ? trend->surprises + 1 : 0;
    if (trend->surprises >= 3)
        trend->value_var += square(error);
    else if (trend->surprises > 0)
        return;
    const double total = trend->value_var + variance, value_gain = trend->value_var / total,
                 rate_gain = trend->covariance / total;
    trend->value += value_gain * error;
    trend->rate += rate_gain * error;
    trend->rate_var -= rate_gain * trend->covariance;
    trend->covariance *= 1 - value_gain;
    trend->value_var *= 1 - value_gain;
}
