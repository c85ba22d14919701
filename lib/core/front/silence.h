/* What the silence on each side of a pulse tells: the receiver's DC, and the noise at that moment.
 */
#ifndef DFRC_SILENCE_H
#define DFRC_SILENCE_H

#include "link/link_private.h"
#include "simd/kernels.h"

#include <dfrc/frames.h>

/* Chips on each side of the window that may hold the tails of a pulse and its echoes. */
enum { TAIL_CHIPS = 3 * DFRC_PROFILE_MARGIN };

/* Zero it to start. */
typedef struct {
    cf64 level;
    double precision; /* 1 / its variance */
} dfrc_dc;

/* The samples around one frame. */
typedef struct {
    const dfrc_cf32 *samples;
    int64_t count;
    int64_t start; /* of the frame's first window, which may lie outside them */
    double pri;    /* samples, by the receiver's clock */
} dfrc_surroundings;

/* Where a link's silence lies, in samples from a window's start. */
typedef struct {
    const dfrc_link *link;
    const dfrc_kernels *kernels;
    int before, after, length; /* the length is 0 if there is none; whole PRIs are then read */
    bool beacon_before,
        beacon_after; /* the first pulse's `before`, or the last's `after`, is busy */
} dfrc_silence;

dfrc_silence dfrc_silence_of(const dfrc_link *link, const dfrc_kernels *kernels);

/* Corrects `dc` by one frame. Unless `noise` is NULL, writes the variance of each pulse's entries
 * to it, or 0 where that is not known. */
void dfrc_read_silence(const dfrc_silence *silence, const dfrc_surroundings *frame, dfrc_dc *dc,
                       float *noise);

#endif
