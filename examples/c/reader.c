/* The reader's stages in a row: samples on standard input, both senders' packets on standard
 * output.
 *
 *     cc reader.c $(pkg-config --cflags --libs dfrc) -o reader
 *     dfrc loopback --record heard
 *     ./reader beacon < heard.sigmf-data */
#include <dfrc/dfrc.h>

#include <stdio.h>
#include <stdlib.h>

enum { SAMPLES = 1 << 14, FRAMES = 64 };

typedef struct {
    dfrc_sync *sync;
    dfrc_decoder *decoder;
    int senders;
    dfrc_packet_decoder *packets[DFRC_MAX_SENDERS];
    dfrc_sync_output frames;
    dfrc_decisions decisions;
    size_t pulses;
} reader;

static dfrc_error error;

static void check(bool passed) {
    if (passed)
        return;
    fprintf(stderr, "%s\n", error.message[0] ? error.message : "out of memory");
    exit(1);
}

static void print_packet(void *name, const dfrc_packet *packet) {
    printf("%s: %.*s\n", (const char *)name, (int)packet->length, packet->payload);
}

static void open_reader(reader *r, const dfrc_link *link) {
    check((r->sync = dfrc_sync_create(link, NULL, &error)));
    check((r->decoder = dfrc_decoder_create_with(link, NULL, &error)));
    r->pulses = (size_t)dfrc_link_get_spec(link)->pulses;
    r->frames = (dfrc_sync_output){
        .size = sizeof r->frames,
        .frames = calloc(FRAMES * dfrc_link_get_sizes(link)->frame_size, sizeof(dfrc_cf32)),
        .flags = calloc(FRAMES, sizeof(uint32_t)),
        .pulse_noise = calloc(FRAMES * r->pulses, sizeof(float))};
    check(r->frames.frames && r->frames.flags && r->frames.pulse_noise);
    r->decisions = (dfrc_decisions){.size = sizeof r->decisions};
    r->senders = dfrc_link_senders(link);
    for (int sender = 0; sender < r->senders; sender++) {
        check((r->decisions.soft[sender] =
                   calloc(FRAMES * dfrc_link_bits(link, sender), sizeof(float))));
        check((r->packets[sender] = dfrc_packet_decoder_create(
                   link, sender, print_packet, sender == DFRC_SOURCE ? "source" : "tag", &error)));
    }
}

static void close_reader(reader *r) {
    for (int sender = 0; sender < r->senders; sender++) {
        dfrc_packet_decoder_finish(r->packets[sender]);
        dfrc_packet_decoder_destroy(r->packets[sender]);
        free(r->decisions.soft[sender]);
    }
    free(r->frames.frames);
    free(r->frames.flags);
    free(r->frames.pulse_noise);
    dfrc_decoder_destroy(r->decoder);
    dfrc_sync_destroy(r->sync);
}

/* Each stage is called until it stands still. */
static void decode(reader *r, size_t count, size_t frame_size) {
    dfrc_frame_batch batch = {.size = sizeof batch,
                              .frames = r->frames.frames,
                              .frame_flags = r->frames.flags,
                              .pulse_noise = r->frames.pulse_noise};
    dfrc_progress done;
    do {
        check(
            dfrc_decoder_process(r->decoder, &batch, count, &r->decisions, FRAMES, &done, &error));
        for (int sender = 0; sender < r->senders; sender++)
            dfrc_packet_decoder_push(r->packets[sender], r->decisions.soft[sender], done.produced);
        batch.frames += done.consumed * frame_size;
        batch.frame_flags += done.consumed;
        batch.pulse_noise += done.consumed * r->pulses;
        count -= done.consumed;
    } while (done.consumed || done.produced);
}

static void receive(reader *r, const dfrc_cf32 *samples, size_t count, size_t frame_size) {
    dfrc_progress done;
    do {
        check(dfrc_sync_process(r->sync, &samples, count, &r->frames, FRAMES, &done, &error));
        decode(r, done.produced, frame_size);
        samples += done.consumed;
        count -= done.consumed;
    } while (done.consumed || done.produced);
}

int main(int count, char **arguments) {
    static dfrc_cf32 samples[SAMPLES];
    dfrc_link *link = dfrc_link_create_builtin(count > 1 ? arguments[1] : "paper", &error);
    check(link);
    const size_t frame_size = (size_t)dfrc_link_get_sizes(link)->frame_size;
    reader r;
    open_reader(&r, link);
    for (size_t read; (read = fread(samples, sizeof *samples, SAMPLES, stdin)) > 0;)
        receive(&r, samples, read, frame_size);
    dfrc_sync_finish(r.sync);
    receive(&r, samples, 0, frame_size);
    dfrc_decoder_finish(r.decoder);
    decode(&r, 0, frame_size);
    close_reader(&r);
    dfrc_link_destroy(link);
    return 0;
}
