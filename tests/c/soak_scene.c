/* A long run on the paper's fading channels, with random gaps, and outages of the tag and the
 * source.
 *
 *     soak_scene FRAMES [SEED]
 *
 * Fails on a wrong packet, on growing memory, or on a count that is off. */
#include "support.h"

#include "chain.h"

#include <stdio.h>

static dfrc_cf32 direct[2 * CHAIN_CHUNK], echo[CHAIN_CHUNK];

typedef struct {
    chain chain;
    dfrc_modulator *tag;
    dfrc_channel *channels[2];
    dfrc_impairments *receiver;
} world;

static size_t next_samples(world *w, bool source_on) {
    static dfrc_cf32 mixed[CHAIN_CHUNK];
    chain_transmit(&w->chain, mixed, CHAIN_CHUNK);
    if (!source_on)
        memset(mixed, 0, sizeof mixed);
    uint32_t message = 0;
    for (size_t done = 0, messages = 0; done < CHAIN_CHUNK; messages = 1) {
        if (messages)
            chain_next_message(&w->chain.ends[DFRC_TAG], &message);
        done += dfrc_modulator_process(w->tag, mixed + done, echo + done, CHAIN_CHUNK - done,
                                       &message, messages)
                    .produced;
    }
    dfrc_channel_process(w->channels[DFRC_TAG], echo, echo, CHAIN_CHUNK);
    dfrc_channel_process(w->channels[DFRC_SOURCE], mixed, mixed, CHAIN_CHUNK);
    for (int i = 0; i < CHAIN_CHUNK; i++)
        mixed[i] += echo[i];
    return dfrc_impairments_process(w->receiver, mixed, CHAIN_CHUNK, direct, COUNT_OF(direct))
        .produced;
}

/* Returns the samples that the reader was given. */
static uint64_t run(world *w, uint64_t chunks, long *early_memory) {
    uint64_t given = 0;
    bool tag_on = true, source_on = true;
    for (uint64_t chunk = 0; chunk < chunks; chunk++) {
        tag_on ^= uniform() < (tag_on ? 1e-3 : 1e-2);
        source_on ^= uniform() < (source_on ? 5e-4 : 3e-2);
        dfrc_modulator_set_enabled(w->tag, tag_on);
        const size_t count = next_samples(w, source_on),
                     lost = uniform() < 2e-3 ? (size_t)below((int)count) : 0;
        if (lost && below(2))
            dfrc_sync_mark_gap(w->chain.sync, (int64_t)lost);
        chain_receive(&w->chain, direct + lost, count - lost);
        given += count - lost;
        if (chunk == chunks / 4)
            *early_memory = peak_kilobytes();
    }
    return given;
}

int main(int count, char **arguments) {
    const double frames = count > 1 ? strtod(arguments[1], NULL) : 1e4;
    dfrc_link *link = builtin("beacon");
    dfrc_scene_options scene = dfrc_scene_realistic(link, 10, -15, 1);
    seed_random(scene.seed = count > 2 ? strtoull(arguments[2], NULL, 10) : 1);
    scene.receiver.carrier_drift = 10;
    (void)dfrc_scene_resolve(link, &scene, NULL);
    world w = {.tag = dfrc_modulator_create(link, &scene.tag, NULL),
               .receiver = dfrc_impairments_create(link->sizes.sample_rate, &scene.receiver, NULL),
               .channels = {dfrc_channel_create(link, &scene.direct, NULL),
                            dfrc_channel_create(link, &scene.echo, NULL)}};
    chain_open(&w.chain, link, NULL, true);
    long early_memory = 0;
    const uint64_t given =
        run(&w, (uint64_t)(frames * link->sizes.frame_samples / CHAIN_CHUNK), &early_memory);
    dfrc_sync_finish(w.chain.sync);
    chain_receive(&w.chain, direct, 0);

    const dfrc_sync_status status = chain_status(&w.chain);
    const long growth = peak_kilobytes() - early_memory;
    printf("%.0f samples, %.0f frames, %.0f locks; memory grew by %ld kB\n", (double)status.samples,
           (double)status.frames, (double)status.locks, growth);
    bool passed = status.samples == given && status.frames == w.chain.frames && growth < 4096 &&
                  given - (uint64_t)w.chain.sample < 5000 * (uint64_t)link->sizes.frame_samples;
    for (int sender = 0; sender < 2; sender++) {
        const chain_end *end = &w.chain.ends[sender];
        const dfrc_packet_counts packets = dfrc_packet_decoder_counts(end->decoder);
        const double sent = end->encoder.sequence,
                     accounted = (double)(packets.packets + packets.lost);
        printf("%s: %.0f packets sent, %.0f received, %.0f reported lost, %.0f wrong\n",
               dfrc_sender_name(2, sender), sent, (double)packets.packets, (double)packets.lost,
               (double)end->wrong_packets);
        passed &= end->wrong_packets == 0 && accounted <= sent && accounted > sent - 40 &&
                  (double)packets.packets > 0.7 * sent;
    }
    chain_close(&w.chain);
    dfrc_impairments_destroy(w.receiver);
    dfrc_modulator_destroy(w.tag);
    for (int sender = 0; sender < 2; sender++)
        dfrc_channel_destroy(w.channels[sender]);
    dfrc_link_destroy(link);
    return passed ? 0 : 1;
}
