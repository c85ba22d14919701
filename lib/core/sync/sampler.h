/* Reads chips out of the history: matched filter, fractional timing, DC and carrier offset. Only
 * the samples inside a window are ever touched. */
#ifndef DFRC_SAMPLER_H
#define DFRC_SAMPLER_H

#include "simd/kernels.h"
#include "sync/history.h"
#include "sync/track.h"

typedef struct {
    const dfrc_link *link;
    const dfrc_kernels *kernels;
    const dfrc_history *history;
    int lead, length; /* the filter starts `lead` samples before its chip */
    float
        *filters; /* [phase][padded length]: VOLK 2.5's unaligned dot product needs aligned taps */
    float *dc_gains; /* [phase] */
    dfrc_cf32 *spare, *row, *rotation;
    int rotation_chips;
    double rotation_carrier;
} dfrc_sampler;

/* Which chips to read. Rows are a PRI apart. */
typedef struct {
    int64_t frame;
    int pulse, rows;  /* may run outside the frame */
    int first, chips; /* from the window's first chip */
    cf64 phase;       /* multiplies the first row's first chip of the window */
} dfrc_region;

/* Samples in a row of output: `chips`, then zeros up to a whole vector. */
static inline int row_stride(int chips) {
    return padded(2 * chips) / 2;
}

bool dfrc_sampler_init(dfrc_sampler *sampler, dfrc_arena *arena, const dfrc_link *link,
                       const dfrc_kernels *kernels, const dfrc_history *history, int most_chips);

void dfrc_sample(dfrc_sampler *sampler, const dfrc_track *track, const dfrc_region *region,
                 dfrc_cf32 *out);

/* Copies rows of `chips` out of rows `stride` apart. */
static inline void pack_rows(dfrc_cf32 *out, const dfrc_cf32 *in, int rows, int chips, int stride) {
    for (int p = 0; p < rows; p++)
        memcpy(out + p * chips, in + p * stride, sizeof *in * (size_t)chips);
}

#endif
