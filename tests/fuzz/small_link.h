/* A small link, its signal, and the ways in which a fuzzer's input spoils it. */
#ifndef DFRC_FUZZ_SMALL_LINK_H
#define DFRC_FUZZ_SMALL_LINK_H

#include "bytes.h"

enum { PRI = 48, PULSES = 4, CHIPS = 7, FRAME = PRI * PULSES, FRAMES = 40, MOST_STEPS = 24 };

/* The bits of a step's first byte. */
enum { SCALE = 1, TURN = 2, ADD_DC = 4, SPIKES = 8, GAP = 16, MARK = 32 };

static inline dfrc_link *small_link(void) {
    const dfrc_cf32 sources[] = {1, 1, 1, -1, -1, 1, -1, 1, -1, 1, 1, 1, 1, -1},
                    tags[] = {1, 1, -1, -1, 1, -1, -1, 1};
    dfrc_link_spec spec = dfrc_link_defaults();
    spec.pri = PRI;
    spec.pulses = PULSES;
    spec.taps = 2;
    spec.beacon = true;
    spec.code[DFRC_SOURCE] = (dfrc_code){.codebook = sources, .words = 2, .word_length = CHIPS};
    spec.code[DFRC_TAG] = (dfrc_code){.codebook = tags, .words = 2, .word_length = PULSES};
    return dfrc_link_create(&spec, NULL);
}

/* Writes FRAMES frames, with a tag and a little noise. */
static inline void make_signal(const dfrc_link *link, dfrc_cf32 *signal) {
    uint32_t messages[FRAMES], noise = 1;
    for (uint32_t i = 0; i < FRAMES; i++)
        messages[i] = i * i / 3;
    dfrc_pulse_train *train = dfrc_pulse_train_create(link, 1, NULL);
    (void)dfrc_pulse_train_process(train, messages, FRAMES, signal, (size_t)FRAMES * FRAME);
    dfrc_pulse_train_destroy(train);
    for (int i = 0; i < FRAMES * FRAME; i++)
        signal[i] = signal[i] * (i / PRI % 4 < 2 ? 1.3f : 0.7f) +
                    (float)(int32_t)(noise = noise * 1664525 + 1013904223) * 5e-11f;
}

static inline int take_count(bytes *in) {
    return take_byte(in) * (FRAMES - 2) * FRAME / 255;
}

static inline void spoil(bytes *in, int action, const dfrc_cf32 *signal, int count,
                         dfrc_cf32 *piece) {
    const float scale = action & SCALE ? take_float(in) : 1,
                turn = action & TURN ? (float)take_byte(in) / 999 : 0,
                dc = action & ADD_DC ? take_float(in) : 0;
    const dfrc_cf32 rotation = cexpf(I * turn);
    dfrc_cf32 gain = scale;
    for (int i = 0; i < count; i++, gain *= rotation)
        piece[i] = gain * signal[i] + dc;
    for (int spike = 0; (action & SPIKES) && count > 0 && spike < 4; spike++)
        piece[take_byte(in) * (count - 1) / 255] = take_float(in);
}

/* Of any size, and of either sign. */
static inline int64_t take_gap(bytes *in) {
    int64_t missing;
    take(in, &missing, sizeof missing);
    return missing >> take_byte(in) % 64;
}

#endif
