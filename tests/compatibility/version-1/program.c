/* A program of release 1.0. The tests build it against that release's headers, in include/ beside
 * it, and run it on today's library. It sends a packet from each sender through the scene. */
#include <dfrc/dfrc.h>

#include <stdio.h>
#include <string.h>

enum { FRAMES = 300, LEAD = 60, LENGTH = 1500, FRAME = 330, BITS = 4, TAPS = 3 };

typedef struct {
    dfrc_packet_encoder encoder;
    const char *text;
    int frames;
} sender;

static void next_message(void *context, uint32_t *message) {
    sender *s = context;
    if (s->frames++ == LEAD)
        (void)dfrc_packet_encoder_send(&s->encoder, (const uint8_t *)s->text,
                                       (uint32_t)strlen(s->text), true);
    dfrc_packet_encoder_next(&s->encoder, BITS, message);
}

static void print_packet(void *context, const dfrc_packet *packet) {
    printf("%s: %.*s\n", (const char *)context, (int)packet->length, (const char *)packet->payload);
}

static size_t transmit(const dfrc_link *link, dfrc_cf32 *received) {
    static dfrc_cf32 pulses[FRAMES * LENGTH];
    sender senders[2] = {{.text = "radar"}, {.text = "echo"}};
    uint32_t messages[FRAMES];
    for (int i = 0; i < 2; i++)
        dfrc_packet_encoder_init(&senders[i].encoder, true, 1 + (uint32_t)i);
    for (int frame = 0; frame < FRAMES; frame++)
        next_message(&senders[DFRC_SOURCE], &messages[frame]);
    dfrc_pulse_train *train = dfrc_pulse_train_create(link, 1, NULL);
    const size_t count =
        dfrc_pulse_train_process(train, messages, FRAMES, pulses, sizeof pulses / sizeof *pulses)
            .produced;
    dfrc_scene_options options = dfrc_scene_defaults();
    options.snr_str_db = 25;
    options.rho_db = -10;
    options.receiver.carrier_offset = 20e3;
    dfrc_scene *scene = dfrc_scene_create(link, &options, next_message, &senders[DFRC_TAG], NULL);
    dfrc_progress total = {0, 0};
    for (dfrc_progress done = {1, 1}; done.consumed || done.produced;) {
        done = dfrc_scene_process(scene, pulses + total.consumed, count - total.consumed,
                                  received + total.produced, count - total.produced);
        total.consumed += done.consumed;
        total.produced += done.produced;
    }
    dfrc_scene_destroy(scene);
    dfrc_pulse_train_destroy(train);
    return total.produced;
}

static void receive(const dfrc_link *link, const dfrc_cf32 *samples, size_t count) {
    static dfrc_cf32 frames[FRAMES * FRAME], gamma_str[FRAMES * TAPS], gamma_sr[FRAMES * TAPS];
    static dfrc_frame_info info[FRAMES];
    static float soft[2][FRAMES * BITS];
    const dfrc_aligner_options options = dfrc_aligner_defaults();
    dfrc_aligner *aligner = dfrc_aligner_create(link, &options, NULL);
    const dfrc_aligner_output aligned = {.frames = frames, .info = info};
    const size_t found = dfrc_aligner_process(aligner, samples, count, &aligned, FRAMES).produced;
    const dfrc_aligner_status status = dfrc_aligner_get_status(aligner);
    printf("locks %d, carrier %.0f kHz, tag %s\n", (int)status.locks,
           info[found - 1].carrier_offset / 1e3,
           status.latest.flags & DFRC_FRAME_TAG_HEARD ? "heard" : "not heard");

    dfrc_decoder *decoder = dfrc_decoder_create(link, "joint", NULL, NULL);
    const dfrc_decoder_input input = {.frames = frames};
    const dfrc_decoder_output output = {
        .soft = {soft[0], soft[1]}, .gamma_str = gamma_str, .gamma_sr = gamma_sr};
    (void)dfrc_decoder_decode(decoder, &input, found, &output, NULL);
    float lead = 0;
    for (size_t i = 0; i < found * TAPS; i++)
        lead += __builtin_cabsf(gamma_sr[i]) - __builtin_cabsf(gamma_str[i]);
    printf("the stronger path is %s\n", lead > 0 ? "SR" : "STR");
    for (int i = 0; i < 2; i++) {
        dfrc_packet_decoder *packets =
            dfrc_packet_decoder_create(link, i, print_packet, i ? "tag" : "source", NULL);
        dfrc_packet_decoder_push(packets, soft[i], found);
        dfrc_packet_decoder_destroy(packets);
    }
    dfrc_decoder_destroy(decoder);
    dfrc_aligner_destroy(aligner);
}

int main(void) {
    static dfrc_cf32 samples[FRAMES * LENGTH];
    dfrc_link *link = dfrc_link_create_builtin("paper", NULL);
    receive(link, samples, transmit(link, samples));
    dfrc_link_destroy(link);
    return 0;
}
