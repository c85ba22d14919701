#include "waveform/shapes.h"

#include <dfrc/pulse_train.h>

typedef struct {
    dfrc_cf32 *samples;
    int length;
} burst;

struct dfrc_pulse_train {
    dfrc_arena arena;
    dfrc_link *link;
    float *chip;
    int span;
    burst pulse, beacon;
    int position; /* in the frame */
};

static void shape(const dfrc_pulse_train *train, const dfrc_cf32 *word, int chips, burst *out) {
    const int step = train->link->spec.samples_per_chip;
    out->length = (chips - 1) * step + train->span;
    memset(out->samples, 0, sizeof(dfrc_cf32) * (size_t)out->length);
    for (int i = 0; i < train->span; i++) {
        const float weight = train->chip[i];
        for (int n = 0; n < chips; n++)
            out->samples[n * step + i] += weight * word[n];
    }
}

dfrc_pulse_train *dfrc_pulse_train_create(const dfrc_link *link, double amplitude,
                                          dfrc_error *error) {
    if (!dfrc_check_range("amplitude", amplitude, 0, 1e12, error))
        return NULL;
    dfrc_pulse_train *train = dfrc_object_create(sizeof *train, error);
    if (!train)
        return NULL;
    const int step = link->spec.samples_per_chip;
    train->link = dfrc_link_retain(link);
    train->span = dfrc_chip_span(link);
    train->chip = TAKE(&train->arena, float, train->span);
    train->pulse.samples = TAKE(&train->arena, dfrc_cf32, link->chips * step + train->span);
    train->beacon.samples = TAKE(&train->arena, dfrc_cf32, DFRC_BEACON_CHIPS * step + train->span);
    if (!dfrc_arena_check(&train->arena, error)) {
        dfrc_pulse_train_destroy(train);
        return NULL;
    }
    for (int i = 0; i < train->span; i++)
        train->chip[i] = (float)(amplitude * dfrc_chip_shape(link, i));
    if (link->spec.beacon)
        shape(train, dfrc_beacon_word, DFRC_BEACON_CHIPS, &train->beacon);
    return train;
}

void dfrc_pulse_train_destroy(dfrc_pulse_train *train) {
    if (train)
        dfrc_link_destroy(train->link);
    dfrc_object_destroy(train);
}

void dfrc_pulse_train_reset(dfrc_pulse_train *train) {
    train->position = 0;
}

/* `out` holds the frame's samples from `first` on. Copies what falls there of a burst at `start`.
 */
static void copy_burst(const burst *b, int start, dfrc_cf32 *out, int first, int count) {
    const int from = max_int(start, first), to = min_int(start + b->length, first + count);
    if (from < to)
        memcpy(out + (from - first), b->samples + (from - start),
               sizeof *out * (size_t)(to - from));
}

dfrc_progress dfrc_pulse_train_process(dfrc_pulse_train *train, const uint32_t *messages,
                                       size_t count, dfrc_cf32 *out, size_t capacity) {
    const dfrc_link *link = train->link;
    const int pri = link->sizes.pri_samples, frame = link->sizes.frame_samples;
    dfrc_progress done = {0, 0};
    while (done.produced < capacity && (train->position > 0 || done.consumed < count)) {
        if (train->position == 0) {
            dfrc_cf32 word[DFRC_MAX_WORD_LENGTH];
            dfrc_link_word(
                link, DFRC_SOURCE,
                messages + done.consumed++ * (size_t)link->sender[DFRC_SOURCE].message_size, word);
            shape(train, word, link->chips, &train->pulse);
        }
        const int first = train->position,
                  length = (int)min_size(capacity - done.produced, (size_t)(frame - first));
        dfrc_cf32 *piece = out + done.produced;
        memset(piece, 0, sizeof *piece * (size_t)length);
        for (int start = first / pri * pri; start < first + length; start += pri)
            copy_burst(&train->pulse, start, piece, first, length);
        copy_burst(&train->beacon,
                   frame - pri + beacon_position(&link->spec) * link->spec.samples_per_chip, piece,
                   first, length);
        train->position = (first + length) % frame;
        done.produced += (size_t)length;
    }
    return done;
}

size_t dfrc_pulse_train_pending(const dfrc_pulse_train *train) {
    return train->position ? (size_t)(train->link->sizes.frame_samples - train->position) : 0;
}
