/* Reads chips out of the history: matched filter, fractional timing, DC and carrier offset. Only
 * the samples inside a window are ever touched. */
#ifndef DFRC_SAMPLER_H
#define DFRC_SAMPLER_H

#include "simd/kernels.h"
#include "sync/history.h"
#include "sync/track.h"

#include <dfrc/frames.h>

enum {
    MARGIN = DFRC_PROFILE_MARGIN,
    /* Chips on each side of the window that may hold the tails of a pulse and its echoes. */
    TAIL_CHIPS = 3 * MARGIN
};

/* Whether an index among the delays of window and margins lies in the window. */
static inline bool in_window(int delay, int delays) {
    return delay >= MARGIN && delay < delays - MARGIN;
}

typedef struct {
    const dfrc_link *link;
    const dfrc_kernels *kernels;
    const dfrc_history *history;
    int lead, length; /* the filter starts `lead` samples before its chip */
    int frame_reach;  /* samples from a frame's start to the last that it may read */
    /* [phase][padded length]: VOLK 2.5's unaligned dot product needs aligned taps. */
    float *filters;
    float *dc_gains; /* [phase] */
    dfrc_cf32 *spare, *row, *rotation;
    int rotation_chips;
    double rotation_carrier;
} dfrc_sampler;

/* Which chips to read. Rows are a PRI apart. */
typedef struct {
    int antenna;
    int64_t frame;
    int pulse, rows;  /* may run outside the frame */
    int first, chips; /* from the window's first chip */
    cf64 phase;       /* multiplies the first row's first chip of the window */
} dfrc_region;

bool dfrc_sampler_init(dfrc_sampler *sampler, dfrc_arena *arena, const dfrc_link *link,
                       const dfrc_kernels *kernels, const dfrc_history *history, int most_chips);
void dfrc_sampler_reset(dfrc_sampler *sampler);

/* Writes rows of row_stride(region->chips) samples. */
void dfrc_sample(dfrc_sampler *sampler, const dfrc_track *track, const dfrc_region *region,
                 dfrc_cf32 *out);

#endif
