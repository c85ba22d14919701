#include "sync/search.h"

#include "waveform/shapes.h"

#include <volk/volk.h>

/* How often a chunk of white noise is passed on to the costlier test of the words. */
static const double FALSE_CANDIDATE = 1e-3;
/* The numbers of chunks that are tested together: few for a quick lock, many for a weak signal. */
static const int SPANS[] = {1, 2, 4, 8, SEARCH_CHUNKS};
/* Chips. With less silence than this in a PRI, there is nothing to contrast a window with. */
enum { LEAST_SILENT_CHIPS = 8 };
/* Silence stands out against the pulse too, so a window's sum must have this share of the squared
 * size that an average stretch of the PRI has. */
static const double LEAST_WINDOW_SHARE = 0.25;
/* The product of two PRIs' powers beyond which their samples' products could overflow a float. */
static const double MOST_POWER_PRODUCT = 1e60;

bool dfrc_search_init(dfrc_search *search, dfrc_arena *arena, const dfrc_link *link,
                      const dfrc_history *history, int antenna, int chunk_frames) {
    const int pri = link->sizes.pri_samples;
    *search = (dfrc_search){.link = link,
                            .history = history,
                            .antenna = antenna,
                            .chunk_pris = chunk_frames * link->spec.pulses};
    search->folds = TAKE(arena, dfrc_cf32, SEARCH_CHUNKS * pri);
    for (int i = 0; i < 3; i++)
        search->rows[i] = TAKE(arena, dfrc_cf32, pri);
    search->sum = TAKE(arena, cf64, pri);
    return !arena->failed;
}

void dfrc_search_restart(dfrc_search *search, int64_t sample_index) {
    search->start = sample_index;
    search->chunks = 0;
}

static void fold(dfrc_search *s, int slot) {
    const int pri = s->link->sizes.pri_samples;
    const int64_t sample_index = chunk_sample_index(s, s->chunks);
    const int pris =
        (int)min_index(s->chunk_pris, max_index(0, s->history->end - sample_index) / pri);
    const dfrc_cf32 *in = history_at(s->history, s->antenna, sample_index);
    dfrc_cf32 *folded = s->folds + slot * pri, *sum = s->rows[2];
    memset(folded, 0, sizeof *folded * (size_t)pri);
    memset(sum, 0, sizeof *sum * (size_t)pri);
    for (int p = 0; p < pris; p++)
        volk_32fc_x2_add_32fc(sum, sum, in + p * pri, (unsigned)pri);
    cf64 total = 0;
    for (int n = 0; n < pri; n++)
        total += sum[n];
    const dfrc_cf32 mean = pris && isfinite(norm(total)) ? (dfrc_cf32)(total / pris / pri) : 0;

    /* `power` becomes the variance that one entry of the fold would have on noise. */
    double power = 0, before = INFINITY;
    for (int p = 0; p < pris; p++) {
        dfrc_cf32 *row = s->rows[p % 2], energy;
        for (int n = 0; n < pri; n++)
            row[n] = in[p * pri + n] - mean;
        volk_32fc_x2_conjugate_dot_prod_32fc(&energy, row, row, (unsigned)pri);
        const double now = crealf(energy) / pri;
        if (now * before < MOST_POWER_PRODUCT) {
            volk_32fc_x2_multiply_conjugate_32fc(sum, row, s->rows[1 - p % 2], (unsigned)pri);
            volk_32fc_x2_add_32fc(folded, folded, sum, (unsigned)pri);
            power += now * before;
        }
        before = now;
    }
    s->powers[slot] = power;
    s->means[slot] = mean;
}

/* Returns the largest squared contrast, in units of its variance on noise. */
static double best_window(const dfrc_search *s, double variance, int *position) {
    const dfrc_link *link = s->link;
    const int pri = link->sizes.pri_samples, chip = link->spec.samples_per_chip,
              width = min_int(pri, link->sizes.window * chip);
    const double share = pri - width >= LEAST_SILENT_CHIPS * chip ? (double)width / pri : 0;
    cf64 total = 0, window = 0;
    for (int n = 0; n < pri; n++) {
        total += s->sum[n];
        window += n < width ? s->sum[n] : 0;
    }
    double best = 0;
    for (int n = 0; n < pri; n++) {
        const double excess = norm(window - share * total);
        if (excess > best && norm(window) >= norm(share * total) * LEAST_WINDOW_SHARE) {
            best = excess;
            *position = n;
        }
        window += s->sum[n + width < pri ? n + width : n + width - pri] - s->sum[n];
    }
    return variance > 0 ? best / (variance * width * (1 - share)) : 0;
}

dfrc_candidate dfrc_search_step(dfrc_search *search) {
    dfrc_search *s = search;
    const dfrc_link *link = s->link;
    const int pri = link->sizes.pri_samples, latest = (int)(s->chunks % SEARCH_CHUNKS);
    fold(s, latest);
    s->chunks++;
    memset(s->sum, 0, sizeof(cf64) * (size_t)pri);
    dfrc_candidate candidate = {.found = false};
    double variance = 0, strongest = log(COUNT_OF(SPANS) * link->spec.pri / FALSE_CANDIDATE);
    for (int summed = 1, span = 0; summed <= SEARCH_CHUNKS && summed <= s->chunks; summed++) {
        const int slot = (latest + SEARCH_CHUNKS + 1 - summed) % SEARCH_CHUNKS;
        for (int n = 0; n < pri; n++)
            s->sum[n] += s->folds[slot * pri + n];
        variance += s->powers[slot];
        if (summed < SPANS[span] && summed < s->chunks)
            continue;
        span++;
        int position = 0;
        const double strength = best_window(s, variance, &position);
        if (!(strength > strongest))
            continue;
        strongest = strength;
        /* A shaped chip starts well before its energy does. */
        candidate = (dfrc_candidate){.found = true,
                                     .antenna = s->antenna,
                                     .strength = strength,
                                     .dc = s->means[slot],
                                     .sample_index =
                                         chunk_sample_index(s, s->chunks - 1) + position -
                                         (dfrc_chip_span(link) - link->spec.samples_per_chip) / 2};
    }
    return candidate;
}
