#include "chain.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_BITS = 32, LARGEST_FRAME = 512 };

static void fill(uint8_t *payload, uint32_t sequence) {
    for (uint32_t i = 0; i < CHAIN_PAYLOAD; i++)
        payload[i] = (uint8_t)((sequence * CHAIN_PAYLOAD + i) * 2654435761u >> 24);
}

void chain_next_message(void *end, uint32_t *message) {
    chain_end *e = end;
    if (!dfrc_packet_encoder_busy(&e->encoder)) {
        fill(e->payload, e->encoder.sequence);
        (void)dfrc_packet_encoder_send(&e->encoder, e->payload, CHAIN_PAYLOAD, false);
    }
    dfrc_packet_encoder_next(&e->encoder, e->bits, message);
}

static void check_packet(void *end, const dfrc_packet *packet) {
    uint8_t expected[CHAIN_PAYLOAD];
    fill(expected, packet->sequence);
    ((chain_end *)end)->wrong_packets +=
        packet->length != CHAIN_PAYLOAD || memcmp(packet->payload, expected, CHAIN_PAYLOAD) != 0;
}

void chain_open(chain *c, const dfrc_link *link, const dfrc_scene_options *scene, bool with_tag) {
    *c = (chain){.link = link,
                 .train = dfrc_pulse_train_create(link, 1, NULL),
                 .sync = dfrc_sync_create(link, NULL, NULL),
                 .decoder = dfrc_decoder_create_with(link, NULL, NULL)};
    for (int sender = 0; sender < 2; sender++) {
        chain_end *end = &c->ends[sender];
        dfrc_packet_encoder_init(&end->encoder, true, (uint32_t)sender);
        end->bits = dfrc_link_get_sizes(link)->bits[sender];
        end->decoder = dfrc_packet_decoder_create(link, sender, check_packet, end, NULL);
    }
    c->scene = scene ? dfrc_scene_create(link, scene, with_tag ? chain_next_message : NULL,
                                         &c->ends[DFRC_TAG], NULL)
                     : NULL;
    if (!c->sync || !c->decoder || (scene && !c->scene))
        abort();
}

void chain_close(chain *c) {
    for (int sender = 0; sender < 2; sender++)
        dfrc_packet_decoder_destroy(c->ends[sender].decoder);
    dfrc_decoder_destroy(c->decoder);
    dfrc_sync_destroy(c->sync);
    dfrc_scene_destroy(c->scene);
    dfrc_pulse_train_destroy(c->train);
}

void chain_transmit(chain *c, dfrc_cf32 *out, size_t count) {
    for (size_t made = 0; made < count;) {
        uint32_t message = 0;
        const bool starts = dfrc_pulse_train_pending(c->train) == 0;
        if (starts)
            chain_next_message(&c->ends[DFRC_SOURCE], &message);
        made +=
            dfrc_pulse_train_process(c->train, &message, starts, out + made, count - made).produced;
    }
}

size_t chain_propagate(chain *c, dfrc_cf32 *samples, size_t count) {
    static dfrc_cf32 heard[2 * CHAIN_CHUNK];
    const size_t made =
        dfrc_scene_process(c->scene, samples, count, heard, sizeof heard / sizeof *heard).produced;
    memcpy(samples, heard, sizeof *heard * made);
    return made;
}

static void decode(chain *c, dfrc_frame_batch batch, size_t count) {
    static float soft[2][CHAIN_FRAMES * MOST_BITS];
    uint32_t heard[CHAIN_FRAMES];
    const dfrc_decisions out = {.size = sizeof out, .soft = {soft[0], soft[1]}, .heard = heard};
    for (dfrc_progress done = {1, 1}; done.consumed || done.produced; count -= done.consumed) {
        if (!dfrc_decoder_process(c->decoder, &batch, count, &out, CHAIN_FRAMES, &done, NULL))
            abort();
        batch.frames += done.consumed * batch.stride;
        batch.frame_flags += done.consumed;
        for (int sender = 0; sender < 2; sender++)
            dfrc_packet_decoder_push(c->ends[sender].decoder, soft[sender], done.produced);
        c->frames += done.produced;
        for (size_t n = 0; n < done.produced; n++)
            c->tag_frames += heard[n] >> DFRC_TAG & 1;
    }
}

void chain_receive(chain *c, const dfrc_cf32 *samples, size_t count) {
    static dfrc_cf32 frames[CHAIN_FRAMES * LARGEST_FRAME];
    uint32_t flags[CHAIN_FRAMES];
    int64_t sample[CHAIN_FRAMES];
    float carrier_offset[CHAIN_FRAMES], clock_ppm[CHAIN_FRAMES];
    const dfrc_sync_output out = {.size = sizeof out,
                                  .frames = frames,
                                  .stride = LARGEST_FRAME,
                                  .flags = flags,
                                  .sample = sample,
                                  .carrier_offset = carrier_offset,
                                  .clock_ppm = clock_ppm};
    const dfrc_frame_batch batch = {
        .size = sizeof batch, .frames = frames, .stride = LARGEST_FRAME, .frame_flags = flags};
    for (dfrc_progress done = {1, 1}; done.consumed || done.produced; count -= done.consumed) {
        if (!dfrc_sync_process(c->sync, &samples, count, &out, CHAIN_FRAMES, &done, NULL))
            abort();
        samples += done.consumed;
        if (done.produced == 0)
            continue;
        decode(c, batch, done.produced);
        c->sample = sample[done.produced - 1];
        c->carrier_offset = carrier_offset[done.produced - 1];
        c->clock_ppm = clock_ppm[done.produced - 1];
    }
}

dfrc_sync_status chain_status(const chain *c) {
    dfrc_sync_status status;
    dfrc_sync_get_status(c->sync, &status, sizeof status);
    return status;
}
