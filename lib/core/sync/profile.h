/* The delay profile: the mean power of each delay in the window and its margins, less the noise.
 * The direct path has one, and so has each tag, so that the window can hold them all. */
#ifndef DFRC_PROFILE_H
#define DFRC_PROFILE_H

#include "sync/estimator.h"

typedef struct {
    const dfrc_link *link;
    int paths, delays;
    double *power[DFRC_MAX_SENDERS];
    int frames[DFRC_MAX_SENDERS]; /* that each is the average of */
    double noise_var, tap_noise;
} dfrc_profile;

/* Delays in chips from the window's start. */
typedef struct {
    int first, last;
} dfrc_extent;

bool dfrc_profile_init(dfrc_profile *profile, dfrc_arena *arena, const dfrc_link *link);
void dfrc_profile_reset(dfrc_profile *profile);

/* Averages a frame in. Returns whether its direct path had jumped out of the window. */
bool dfrc_profile_learn(dfrc_profile *profile, const dfrc_estimate *estimate);

/* Whether it has seen enough frames to move a window by. */
bool dfrc_profile_settled(const dfrc_profile *profile);

/* Moves the window by whole chips if that gains more than `least_gain` of the profiles' power.
 * Returns the chips by which it is now later. */
int dfrc_profile_move_window(dfrc_profile *profile, double least_gain);

/* The power within the window. */
double dfrc_profile_power(const dfrc_profile *profile, int path);

/* That of all tags' echoes, over the direct path's. */
double dfrc_profile_echo_share(const dfrc_profile *profile);

/* From the first to the last delay that holds a path, of the first `paths` profiles. */
dfrc_extent dfrc_profile_extent(const dfrc_profile *profile, int paths);

#endif
