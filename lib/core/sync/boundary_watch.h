/* Watches the frames that go out for a slip of whole PRIs, which no other check would notice: the
 * pulses are still in the window, but some belong to the next frame. */
#ifndef DFRC_BOUNDARY_WATCH_H
#define DFRC_BOUNDARY_WATCH_H

#include "sync/sampler.h"

typedef struct {
    const dfrc_link *link;
    const dfrc_kernels *kernels;
    float *energies;
    double *gains; /* by shift: the mean of what sliding_energy gives */
    int frames;
} dfrc_boundary_watch;

bool dfrc_watch_init(dfrc_boundary_watch *watch, dfrc_arena *arena, const dfrc_link *link,
                     const dfrc_kernels *kernels);
void dfrc_watch_restart(dfrc_boundary_watch *watch);

/* Takes two frames in a row, as the sampler gives them. Returns whether the boundary has slipped.
 */
bool dfrc_watch(dfrc_boundary_watch *watch, const dfrc_cf32 *before, const dfrc_cf32 *after,
                double noise_var);

#endif
