/* The tracking loops: keeps the track on the signal, and the window on the delay profile. */
#ifndef DFRC_TRACKER_H
#define DFRC_TRACKER_H

#include "sync/profile.h"

typedef struct {
    const dfrc_link *link;
    dfrc_track *track;
    dfrc_estimator estimator;
    dfrc_profile profile;
    uint64_t updates; /* changes whenever the track or the profile has */
    bool disturbed;   /* the last frame was not as expected, so the next should be measured too */
} dfrc_tracker;

bool dfrc_tracker_init(dfrc_tracker *tracker, dfrc_arena *arena, dfrc_sampler *sampler,
                       dfrc_track *track, double min_echo_db, dfrc_error *error);
void dfrc_tracker_free(dfrc_tracker *tracker);

/* Measures a frame and, if the source seems to be in it, learns from it. */
dfrc_fit dfrc_tracker_update(dfrc_tracker *tracker, int64_t frame);

/* As dfrc_profile_move_window, for the track too. */
void dfrc_tracker_move_window(dfrc_tracker *tracker, double least_gain);

#endif
