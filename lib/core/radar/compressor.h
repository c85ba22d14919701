/* Pulse compression that leaves no sidelobes.
 *
 * A matched filter's sidelobes change with the word, so they would smear still clutter over every
 * Doppler bin. The least-squares taps, (Xi^H Xi)^-1 Xi^H y, are the same whichever word lit the
 * scene. The filter is linear and the word is fixed within a frame, so the frame's pulses are
 * combined first, once for the plain echoes and once for those that the tag has modulated. */
#ifndef DFRC_COMPRESSOR_H
#define DFRC_COMPRESSOR_H

#include "link/link_private.h"
#include "simd/kernels.h"

typedef struct {
    const dfrc_link *link;
    const dfrc_kernels *kernels;
    int chips, delays;
    dfrc_cf32 *word, *tag_word, *row;
    cf64 *lags, *taps;
    /* Factors of recent words. */
    int slots;
    cf64 *factors;
    uint32_t *messages;
    bool *filled;
} dfrc_compressor;

bool dfrc_compressor_init(dfrc_compressor *compressor, dfrc_arena *arena, const dfrc_link *link,
                          const dfrc_kernels *kernels, int range_bins);

/* Writes `delays` taps to `plain`, and to `tagged` unless `tag` is NULL. */
void dfrc_compress(dfrc_compressor *compressor, const dfrc_cf32 *echoes, const uint32_t *source,
                   const uint32_t *tag, dfrc_cf32 *plain, dfrc_cf32 *tagged);

#endif
