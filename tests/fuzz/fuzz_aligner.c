/* A real signal on a small link, spliced, scaled and corrupted as the input says. The aligner must
 * always make progress, and give frames in order and from within the input. */
#include "bytes.h"

enum {
    PRI = 48,
    PULSES = 4,
    CHIPS = 7,
    FRAME = PRI * PULSES,
    FRAMES = 40,
    MOST_STEPS = 24,
    ROOM = 5,
    RANGE_BINS = 6
};

static dfrc_link *small_link(void) {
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

static void make_signal(const dfrc_link *link, dfrc_cf32 *signal) {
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

static void feed(dfrc_aligner *aligner, const dfrc_cf32 *samples, size_t count, int64_t *last) {
    dfrc_cf32 frames[ROOM * PULSES * (CHIPS + 1)], echoes[ROOM * PULSES * PRI];
    dfrc_frame_info info[ROOM];
    for (dfrc_progress done = {0, ROOM}; count > 0 || done.produced == ROOM;
         samples += done.consumed, count -= done.consumed) {
        done = dfrc_aligner_process(
            aligner, samples, count,
            &(dfrc_aligner_output){.frames = frames, .info = info, .echoes = echoes}, ROOM);
        require(count == 0 || done.consumed > 0 || done.produced > 0);
        for (size_t n = 0; n < done.produced; n++) {
            require(info[n].sample >= *last &&
                    (uint64_t)info[n].sample < dfrc_aligner_get_status(aligner).samples);
            *last = info[n].sample;
        }
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static dfrc_link *link;
    static dfrc_cf32 signal[FRAMES * FRAME], piece[FRAMES * FRAME];
    if (!link)
        make_signal(link = small_link(), signal);
    bytes in = {data, size};
    dfrc_aligner_options options = dfrc_aligner_defaults();
    const int timing = take_byte(&in) % 8;
    options.timing = timing < 3 ? timing : DFRC_TIMING_BLIND;
    options.range_bins = RANGE_BINS;
    options.max_carrier_offset = 1;
    dfrc_aligner *aligner = dfrc_aligner_create(link, &options, NULL);
    int64_t last = 0;
    for (int step = 0; in.left && step < MOST_STEPS; step++) {
        const int action = take_byte(&in), start = take_byte(&in),
                  count = take_byte(&in) * (FRAMES - 2) * FRAME / 255;
        const float scale = action & 1 ? take_float(&in) : 1,
                    turn = action & 2 ? (float)take_byte(&in) / 999 : 0,
                    dc = action & 4 ? take_float(&in) : 0;
        const dfrc_cf32 rotation = cexpf(I * turn);
        dfrc_cf32 gain = scale;
        for (int i = 0; i < count; i++, gain *= rotation)
            piece[i] = gain * signal[start + i] + dc;
        for (int spike = 0; (action & 8) && count > 0 && spike < 4; spike++)
            piece[take_byte(&in) * (count - 1) / 255] = take_float(&in);
        int64_t missing = 0;
        take(&in, &missing, action & 16 ? sizeof missing : 0);
        if (action & 16)
            dfrc_aligner_mark_gap(aligner, missing >> take_byte(&in) % 64);
        if (action & 32)
            dfrc_aligner_mark_frame(aligner);
        feed(aligner, piece, (size_t)count, &last);
    }
    dfrc_aligner_finish(aligner);
    feed(aligner, piece, 0, &last);
    dfrc_aligner_destroy(aligner);
    return 0;
}
