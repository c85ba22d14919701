#include "radar/compressor.h"

#include "common/algebra.h"

#include <dfrc/frames.h>

enum { CACHE_ENTRIES = 1 << 22 };

bool dfrc_compressor_init(dfrc_compressor *compressor, dfrc_arena *arena, const dfrc_link *link,
                          const dfrc_kernels *kernels, int range_bins) {
    dfrc_compressor *c = compressor;
    const int delays = range_bins + 2 * DFRC_PROFILE_MARGIN;
    *c = (dfrc_compressor){.link = link,
                           .kernels = kernels,
                           .chips = dfrc_echo_length(link, range_bins),
                           .delays = delays,
                           .slots = min_int(max_int(1, CACHE_ENTRIES / (delays * delays)),
                                            2 << min_int(link->sender[DFRC_SOURCE].bits, 11))};
    c->word = TAKE(arena, dfrc_cf32, link->chips);
    c->tag_word = TAKE(arena, dfrc_cf32, link->spec.pulses);
    c->row = TAKE(arena, dfrc_cf32, c->chips);
    c->lags = TAKE(arena, cf64, delays);
    c->taps = TAKE(arena, cf64, delays);
    c->factors = TAKE(arena, cf64, c->slots * delays * delays);
    c->messages = TAKE(arena, uint32_t, c->slots * link->sender[DFRC_SOURCE].message_size);
    c->filled = TAKE(arena, bool, c->slots);
    return !arena->failed;
}

static int band(const dfrc_compressor *c) {
    return min_int(c->delays, c->link->chips) - 1;
}

static const cf64 *factor_for(dfrc_compressor *c, const uint32_t *message) {
    const size_t size = (size_t)c->link->sender[DFRC_SOURCE].message_size,
                 slot = *message % (uint32_t)c->slots;
    cf64 *factor = c->factors + slot * (size_t)(c->delays * c->delays);
    if (c->filled[slot] && memcmp(c->messages + slot * size, message, sizeof *message * size) == 0)
        return factor;
    for (int d = 0; d <= band(c); d++)
        c->lags[d] = dfrc_correlate(c->word, c->word, c->link->chips, d);
    (void)dfrc_cholesky_toeplitz(factor, c->delays, band(c), c->lags, 1, 0);
    memcpy(c->messages + slot * size, message, sizeof *message * size);
    c->filled[slot] = true;
    return factor;
}

static void compress_row(dfrc_compressor *c, const cf64 *factor, const dfrc_cf32 *echoes,
                         const dfrc_cf32 *weights, int pulses, dfrc_cf32 *out) {
    c->kernels->weigh_rows(c->row, echoes, c->chips, weights, pulses, c->chips);
    for (int d = 0; d < c->delays; d++)
        c->taps[d] = c->kernels->dot(c->word, c->row + d, c->link->chips);
    dfrc_solve(factor, c->delays, band(c), c->taps);
    for (int d = 0; d < c->delays; d++)
        out[d] = norm(c->taps[d]) < 1e30 ? (dfrc_cf32)c->taps[d] : 0;
}

void dfrc_compress(dfrc_compressor *compressor, const dfrc_cf32 *echoes, const uint32_t *source,
                   const uint32_t *tag, dfrc_cf32 *plain, dfrc_cf32 *tagged) {
    dfrc_compressor *c = compressor;
    /* A beacon would show as a far target in the last pulse's echoes. */
    const int pulses = c->link->spec.pulses - c->link->spec.beacon;
    dfrc_link_word(c->link, DFRC_SOURCE, source, c->word);
    const cf64 *factor = factor_for(c, source);

    /* The weights are the two rows of pinv([x, 1]). */
    dfrc_cf32 weights[DFRC_MAX_PULSES] = {0};
    cf64 mean = 0;
    if (tag) {
        double length = 0;
        dfrc_link_word(c->link, DFRC_TAG, tag, c->tag_word);
        for (int p = 0; p < pulses; p++)
            mean += c->tag_word[p] / (double)pulses;
        for (int p = 0; p < pulses; p++)
            length += norm(c->tag_word[p] - mean);
        for (int p = 0; length > 1e-3 && p < pulses; p++)
            weights[p] = (dfrc_cf32)(conj(c->tag_word[p] - mean) / length);
        compress_row(c, factor, echoes, weights, pulses, tagged);
    }
    for (int p = 0; p < pulses; p++)
        weights[p] = (dfrc_cf32)(1.0 / pulses - mean * weights[p]);
    compress_row(c, factor, echoes, weights, pulses, plain);
}
