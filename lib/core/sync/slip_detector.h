/* Watches the frames that go out for a slip of whole PRIs, which no other check would notice: the
 * pulses are still in the window, but some belong to the next frame. */
#ifndef DFRC_SLIP_DETECTOR_H
#define DFRC_SLIP_DETECTOR_H

#include "sync/sampler.h"

typedef struct {
    const dfrc_link *link;
    const dfrc_kernels *kernels;
    int first, chips;   /* of the window: those that differ from word to word */
    dfrc_cf32 *rows[2]; /* of the last two frames, in turn */
    float *energies;
    double *gains;   /* by shift: the mean of what sliding_energy gives */
    double likeness; /* of one frame's mean pulse to the next one's, from 0 to 1; a mean too */
} dfrc_slip_detector;

bool dfrc_slip_detector_init(dfrc_slip_detector *detector, dfrc_arena *arena, const dfrc_link *link,
                             const dfrc_kernels *kernels);

/* Takes frame `index` of a run, as the sampler gives it. `echo_share` is the tags' power over the
 * direct path's. Returns whether the frame boundary has slipped. */
bool dfrc_detect_slip(dfrc_slip_detector *detector, const dfrc_cf32 *frame, int64_t index,
                      double noise_var, double echo_share);

#endif
