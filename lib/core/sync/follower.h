/* Keeps the track on the signal, and the window on the delay profile, from examined frames. */
#ifndef DFRC_FOLLOWER_H
#define DFRC_FOLLOWER_H

#include "sync/examiner.h"

typedef struct {
    const dfrc_link *link;
    const dfrc_history *history;
    dfrc_examiner *examiner;
    dfrc_track track;
    double *profile[2]; /* by path: mean tap power over window and margins, less the noise */
    int counts[2];
    double noise_var, tap_noise;
    bool unsettled; /* the last frame was a surprise, so the next should be examined too */
} dfrc_follower;

bool dfrc_follower_init(dfrc_follower *follower, dfrc_arena *arena, dfrc_examiner *examiner);

/* Forgets the delay profile. */
void dfrc_follower_restart(dfrc_follower *follower);

/* Examines a frame and, if the source seems to be in it, learns from it. */
dfrc_finding dfrc_follow(dfrc_follower *follower, int64_t frame);

/* Averages the DC over a frame's silence into the track. */
void dfrc_follow_dc(dfrc_follower *follower, int64_t frame);

/* Moves the window by whole chips if that gains more than `gain` of the profiles' power. */
void dfrc_follower_place_window(dfrc_follower *follower, double gain);

/* A path's power within the window. */
double dfrc_follower_power(const dfrc_follower *follower, int path);

/* The chips from the window's start to the first and to the last delay that holds a path. */
void dfrc_follower_extent(const dfrc_follower *follower, bool with_tag, int *first, int *last);

#endif
