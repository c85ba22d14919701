#include "sync/tracker.h"

/* Deviations of the source's statistic. Below this a frame is more likely noise or another signal,
 * and would pull the loops off. */
static const double SOURCE_GATE = 1;
/* The share of the profiles' power that a move of the window must gain while locked. Fading alone
 * seldom gives so much, so the window does not hop to and fro. */
static const double WINDOW_HYSTERESIS = 0.12;

bool dfrc_tracker_init(dfrc_tracker *tracker, dfrc_arena *arena, dfrc_sampler *sampler,
                       dfrc_track *track, double min_echo_db, dfrc_error *error) {
    *tracker = (dfrc_tracker){.link = sampler->link, .track = track};
    (void)dfrc_profile_init(&tracker->profile, arena, sampler->link);
    return dfrc_estimator_init(&tracker->estimator, arena, sampler, min_echo_db, error);
}

void dfrc_tracker_free(dfrc_tracker *tracker) {
    dfrc_estimator_free(&tracker->estimator);
}

void dfrc_tracker_move_window(dfrc_tracker *tracker, double least_gain) {
    tracker->track->time.value += dfrc_profile_move_window(&tracker->profile, least_gain) *
                                  tracker->link->spec.samples_per_chip;
    tracker->updates++;
}

dfrc_fit dfrc_tracker_update(dfrc_tracker *tracker, int64_t frame) {
    dfrc_track *track = tracker->track;
    dfrc_track_move(track, tracker->link, frame);
    dfrc_update_dc(tracker->estimator.sampler, track, frame);
    const dfrc_estimate estimate = dfrc_estimate_frame(&tracker->estimator, track, frame);
    tracker->updates++;
    tracker->disturbed = false;
    if (estimate.fit.source_statistic > SOURCE_GATE) {
        const bool jumped = dfrc_profile_learn(&tracker->profile, &estimate);
        dfrc_track_centre(track, tracker->link, estimate.centre, estimate.centre_var);
        dfrc_kalman_correct(&track->time, estimate.timing_error, estimate.timing_var);
        dfrc_kalman_correct(&track->carrier, estimate.carrier_error, estimate.carrier_var);
        if (dfrc_profile_settled(&tracker->profile))
            dfrc_tracker_move_window(tracker, WINDOW_HYSTERESIS);
        tracker->disturbed = jumped || track->time.outliers || track->carrier.outliers;
    }
    return estimate.fit;
}
