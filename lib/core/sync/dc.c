#include "sync/dc.h"

#include "waveform/shapes.h"

enum {
    /* Frames in the average, which puts its noise some 40 dB under a sample's. */
    DC_AVERAGE = 32,
    /* The same on a link with no silence, where the signal's own mean has to average out. */
    BUSY_DC_AVERAGE = 1024,
    /* Samples of one PRI. Fewer are no silence to speak of; more would only cost time. */
    LEAST_SILENCE = 4,
    MOST_SILENCE = 256
};

static cf64 sum_samples(const dfrc_kernels *kernels, const dfrc_cf32 *samples, int count,
                        cf64 sum) {
    float parts[DFRC_PAD];
    const int whole = count / (DFRC_PAD / 2);
    (void)kernels->sum_rows(parts, (const float *)samples, whole, DFRC_PAD);
    for (int i = 0; i < DFRC_PAD; i += 2)
        sum += parts[i] + I * parts[i + 1];
    for (int i = whole * DFRC_PAD / 2; i < count; i++)
        sum += samples[i];
    return sum;
}

void dfrc_update_dc(const dfrc_sampler *sampler, dfrc_track *track, int64_t frame) {
    const dfrc_link *link = sampler->link;
    const dfrc_history *history = sampler->history;
    const int pri = link->sizes.pri_samples, guard = TAIL_CHIPS * link->spec.samples_per_chip;
    const int from =
                  link->sizes.window * link->spec.samples_per_chip + dfrc_chip_span(link) + guard,
              until = pri - guard;
    const bool silent = until - from >= LEAST_SILENCE;
    const int length = silent ? min_int(until - from, MOST_SILENCE) : pri;
    const int64_t first = track_sample_index(track, frame) + (silent ? until - length : 0);
    for (int antenna = 0; antenna < history->antennas; antenna++) {
        cf64 sum = 0;
        int count = 0;
        /* The last PRI may hold a beacon. */
        for (int p = 0; p < link->spec.pulses - 1; p++) {
            const int64_t index = first + (int64_t)p * pri;
            if (!history_holds(history, index, length))
                continue;
            sum = sum_samples(sampler->kernels, history_at(history, antenna, index), length, sum);
            count += length;
        }
        if (!count || !isfinite(norm(sum)))
            continue;
        dfrc_dc *dc = &track->dc[antenna];
        dc->frames = min_int(dc->frames + 1, silent ? DC_AVERAGE : BUSY_DC_AVERAGE);
        dc->level += (sum / count - dc->level) / dc->frames;
    }
}
