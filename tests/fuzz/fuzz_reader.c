/* Sync and the default decoder on one to four antennas, each spoilt in its own way. Both must
 * always make progress, every frame must get its row, and every soft bit must be a number. */
#include "small_link.h"

enum { ROOM = 5, ROWS = DFRC_MAX_ANTENNAS * PULSES };

typedef struct {
    dfrc_sync *sync;
    dfrc_decoder *decoder;
    int antennas;
    size_t frames, rows;
} reader;

static void decode(reader *r, dfrc_frame_batch batch, size_t count) {
    float soft[2][ROOM];
    uint32_t message[2][ROOM], heard[ROOM];
    const dfrc_decisions out = {.size = sizeof out,
                                .message = {message[0], message[1]},
                                .soft = {soft[0], soft[1]},
                                .heard = heard};
    for (dfrc_progress done = {0, ROOM}; count > 0 || done.produced == ROOM;
         count -= done.consumed) {
        require(dfrc_decoder_process(r->decoder, count ? &batch : NULL, count, &out, ROOM, &done,
                                     NULL));
        require(count == 0 || done.consumed > 0 || done.produced > 0);
        for (size_t n = 0; n < done.produced; n++)
            for (int sender = 0; sender < 2; sender++) {
                require(isfinite(soft[sender][n]));
                require(heard[n] >> sender & 1 ? message[sender][n] < 2
                                               : message[sender][n] == DFRC_NO_MESSAGE);
            }
        r->rows += done.produced;
        if (done.consumed) {
            batch.frames += done.consumed * batch.stride;
            batch.frame_flags += done.consumed;
            batch.pulse_noise += done.consumed * batch.noise_stride;
        }
    }
}

static void feed(reader *r, dfrc_cf32 (*pieces)[FRAMES * FRAME], size_t count) {
    dfrc_cf32 frames[ROOM * ROWS * (CHIPS + 1)];
    float noise[ROOM * ROWS];
    uint32_t flags[ROOM];
    const dfrc_sync_output out = {.size = sizeof out,
                                  .frames = frames,
                                  .stride = (size_t)ROWS * (CHIPS + 1),
                                  .flags = flags,
                                  .pulse_noise = noise,
                                  .noise_stride = ROWS};
    const dfrc_frame_batch batch = {.size = sizeof batch,
                                    .frames = frames,
                                    .stride = out.stride,
                                    .frame_flags = flags,
                                    .pulse_noise = noise,
                                    .noise_stride = ROWS};
    size_t taken = 0;
    for (dfrc_progress done = {0, ROOM}; taken < count || done.produced == ROOM;
         taken += done.consumed) {
        const dfrc_cf32 *in[DFRC_MAX_ANTENNAS];
        for (int antenna = 0; antenna < r->antennas; antenna++)
            in[antenna] = pieces[antenna] + taken;
        require(dfrc_sync_process(r->sync, in, count - taken, &out, ROOM, &done, NULL));
        require(taken == count || done.consumed > 0 || done.produced > 0);
        r->frames += done.produced;
        decode(r, batch, done.produced);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static dfrc_link *link;
    static dfrc_cf32 signal[FRAMES * FRAME], pieces[DFRC_MAX_ANTENNAS][FRAMES * FRAME];
    if (!link)
        make_signal(link = small_link(), signal);
    bytes in = {data, size};
    dfrc_sync_settings sync;
    dfrc_decoder_settings decoder;
    dfrc_sync_settings_init(&sync, sizeof sync);
    dfrc_decoder_settings_init(&decoder, sizeof decoder);
    const int timing = take_byte(&in) % 8;
    sync.timing = timing < 3 ? timing : DFRC_TIMING_BLIND;
    sync.max_carrier_offset = 1;
    sync.antennas = decoder.antennas = 1 + take_byte(&in) % DFRC_MAX_ANTENNAS;
    reader r = {.sync = dfrc_sync_create(link, &sync, NULL),
                .decoder = dfrc_decoder_create_with(link, &decoder, NULL),
                .antennas = sync.antennas};
    for (int step = 0; in.left && step < MOST_STEPS; step++) {
        const int action = take_byte(&in), start = take_byte(&in), count = take_count(&in);
        for (int antenna = 0; antenna < r.antennas; antenna++)
            spoil(&in, antenna ? take_byte(&in) : action, signal + start, count, pieces[antenna]);
        if (action & GAP)
            dfrc_sync_mark_gap(r.sync, take_gap(&in));
        if (action & MARK)
            dfrc_sync_mark_frame(r.sync);
        feed(&r, pieces, (size_t)count);
    }
    dfrc_sync_finish(r.sync);
    feed(&r, pieces, 0);
    dfrc_decoder_finish(r.decoder);
    decode(&r, (dfrc_frame_batch){0}, 0);
    require(r.rows == r.frames);
    dfrc_decoder_destroy(r.decoder);
    dfrc_sync_destroy(r.sync);
    return 0;
}
