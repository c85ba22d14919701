/* Watches the frames that go out for a slip of whole PRIs, which no other check would notice: the
 * pulses are still in the window, but some belong to the next frame. */
#ifndef DFRC_BOUNDARY_WATCH_H
#define DFRC_BOUNDARY_WATCH_H

#include "sync/sampler.h"

typedef struct {
    const dfrc_link *link;
    const dfrc_kernels *kernels;
    int first, chips; /* of the window: those that differ from word to word */
    dfrc_cf32 *rows[2];
    float *energies;
    double *gains; /* by shift: the mean of what sliding_energy gives */
    int64_t frames;
} dfrc_boundary_watch;

bool dfrc_watch_init(dfrc_boundary_watch *watch, dfrc_arena *arena, const dfrc_link *link,
                     const dfrc_kernels *kernels);
void dfrc_watch_restart(dfrc_boundary_watch *watch);

/* Takes the next frame, as the sampler gives it. Returns whether the boundary has slipped. */
bool dfrc_watch(dfrc_boundary_watch *watch, const dfrc_cf32 *frame, double noise_var);

#endif
