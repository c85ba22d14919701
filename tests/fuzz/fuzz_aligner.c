/* A real signal on a small link, spliced, scaled and corrupted as the input says. The aligner must
 * always make progress, and give frames in order and from within the input. */
#include "small_link.h"

enum { ROOM = 5, RANGE_BINS = 6 };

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
        const int action = take_byte(&in), start = take_byte(&in), count = take_count(&in);
        spoil(&in, action, signal + start, count, piece);
        if (action & GAP)
            dfrc_aligner_mark_gap(aligner, take_gap(&in));
        if (action & MARK)
            dfrc_aligner_mark_frame(aligner);
        feed(aligner, piece, (size_t)count, &last);
    }
    dfrc_aligner_finish(aligner);
    feed(aligner, piece, 0, &last);
    dfrc_aligner_destroy(aligner);
    return 0;
}
