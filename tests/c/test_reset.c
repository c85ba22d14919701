/* After a reset, every object gives what a new one gives. test_layers.py checks that this table
 * has a row for each reset in the public headers. */
#include "air.h"
#include "files.h"

enum { FRAMES = 150, FRAME = 330, LENGTH = 1500, BITS = 4, RANGE_BINS = 16, LOG_BYTES = 1 << 23 };

static const dfrc_link *link;

/* What the objects are run on. The other run, which is there to leave state behind, has its own. */
typedef struct {
    dfrc_cf32 *samples, *pulses, *frames;
    uint32_t messages[FRAMES];
    int frames_used; /* the other run stops in the middle of things */
} input;

/* All that an object gave. */
static struct {
    uint8_t *bytes;
    size_t used;
} output;

/* Zeroed room for an object to write into. */
static void *room(size_t count, size_t size) {
    void *start = output.bytes + output.used;
    output.used += (count * size + 63) / 64 * 64;
    assert_true(output.used <= LOG_BYTES);
    return memset(start, 0, (size_t)(output.bytes + output.used - (uint8_t *)start));
}
#define ROOM(type, count) ((type *)room((size_t)(count), sizeof(type)))

static size_t samples_used(const input *in) {
    return (size_t)in->frames_used * LENGTH - (in->frames_used < FRAMES ? 777 : 0);
}

static dfrc_scene_options rough_scene(void) {
    dfrc_scene_options options = dfrc_scene_realistic(link, 15, -10, 1);
    options.receiver.drop_every = 50000;
    options.receiver.drop_length = 33;
    assert_true(dfrc_scene_resolve(link, &options, NULL));
    return options;
}

static void *create_sync(void) {
    return dfrc_sync_create(link, NULL, NULL);
}

static void *create_told_sync(void) {
    dfrc_sync_settings settings;
    dfrc_sync_settings_init(&settings, sizeof settings);
    settings.timing = DFRC_TIMING_GIVEN;
    settings.carrier_offset = 1234;
    return dfrc_sync_create(link, &settings, NULL);
}

static void run_sync(void *sync, const input *in) {
    const dfrc_sync_output out = {.size = sizeof out,
                                  .frames = ROOM(dfrc_cf32, FRAMES * FRAME),
                                  .flags = ROOM(uint32_t, FRAMES),
                                  .sample = ROOM(int64_t, FRAMES),
                                  .snr_sr_db = ROOM(float, FRAMES)};
    dfrc_sync_get_profile(sync, ROOM(float, 16), ROOM(float, 16));
    assert_true(dfrc_sync_process(sync, (const dfrc_cf32 *[]){in->samples}, samples_used(in), &out,
                                  FRAMES, ROOM(dfrc_progress, 1), NULL));
    dfrc_sync_status status;
    dfrc_sync_get_status(sync, &status, sizeof status);
    *ROOM(uint64_t, 1) = status.samples + status.frames + status.locks;
    dfrc_sync_mark_gap(sync, 5);
}

static void *create_aligner(void) {
    return dfrc_aligner_create(link, NULL, NULL);
}

static void run_aligner(void *aligner, const input *in) {
    const dfrc_aligner_output out = {.frames = ROOM(dfrc_cf32, FRAMES * FRAME),
                                     .info = ROOM(dfrc_frame_info, FRAMES)};
    *ROOM(float, 1) = dfrc_aligner_get_status(aligner).latest.snr_sr_db;
    *ROOM(dfrc_progress, 1) =
        dfrc_aligner_process(aligner, in->samples, samples_used(in), &out, FRAMES);
}

static void *create_decoder(void) {
    dfrc_decoder_settings settings;
    dfrc_decoder_settings_init(&settings, sizeof settings);
    settings.name = "tracking";
    return dfrc_decoder_create_with(link, &settings, NULL);
}

static void run_decoder(void *decoder, const input *in) {
    const dfrc_frame_batch batch = {.size = sizeof batch, .frames = in->frames};
    const dfrc_decisions out = {.size = sizeof out,
                                .soft = {ROOM(float, FRAMES *BITS), ROOM(float, FRAMES *BITS)}};
    assert_true(dfrc_decoder_process(decoder, &batch, (size_t)in->frames_used, &out, FRAMES,
                                     ROOM(dfrc_progress, 1), NULL));
}

static void *create_radar(void) {
    dfrc_radar_options options = dfrc_radar_defaults();
    options.range_bins = RANGE_BINS;
    options.frames = 32;
    return dfrc_radar_create(link, &options, NULL);
}

static void run_radar(void *radar, const input *in) {
    for (int frame = 0; frame < in->frames_used; frame++) {
        const uint32_t *message = in->messages + frame;
        const dfrc_radar_map *map =
            dfrc_radar_push(radar, in->samples + frame * LENGTH, message, message);
        if (!map)
            continue;
        memcpy(ROOM(float, 32 * RANGE_BINS), map->power_db, sizeof(float) * 32 * RANGE_BINS);
        memcpy(ROOM(float, RANGE_BINS), map->tag_db, sizeof(float) * RANGE_BINS);
    }
}

static void *create_pulse_train(void) {
    return dfrc_pulse_train_create(link, 1, NULL);
}

static void run_pulse_train(void *train, const input *in) {
    (void)dfrc_pulse_train_process(train, in->messages, FRAMES, ROOM(dfrc_cf32, samples_used(in)),
                                   samples_used(in));
}

static void *create_modulator(void) {
    return dfrc_modulator_create(link, &(dfrc_modulator_options){true, 300}, NULL);
}

static void run_modulator(void *modulator, const input *in) {
    (void)dfrc_modulator_process(modulator, in->pulses, ROOM(dfrc_cf32, samples_used(in)),
                                 samples_used(in), in->messages, FRAMES);
}

static void *create_channel(void) {
    const dfrc_scene_options scene = rough_scene();
    return dfrc_channel_create(link, &scene.direct, NULL);
}

static void run_channel(void *channel, const input *in) {
    dfrc_channel_process(channel, in->samples, ROOM(dfrc_cf32, samples_used(in)), samples_used(in));
}

static void *create_impairments(void) {
    const dfrc_scene_options scene = rough_scene();
    return dfrc_impairments_create(link->sizes.sample_rate, &scene.receiver, NULL);
}

static void run_impairments(void *radio, const input *in) {
    for (size_t at = 0, taken = 1; taken > 0; at += taken) {
        taken = dfrc_impairments_process(radio, in->samples + at, samples_used(in) - at,
                                         ROOM(dfrc_cf32, 20000), 20000)
                    .consumed;
        *ROOM(uint64_t, 1) = dfrc_impairments_dropped(radio);
    }
    dfrc_impairments_finish(radio);
}

static void one_message(__attribute__((unused)) void *context, uint32_t *message) {
    *message = 5;
}

static void *create_scene(void) {
    const dfrc_scene_options scene = rough_scene();
    return dfrc_scene_create(link, &scene, one_message, NULL, NULL);
}

static void run_scene(void *scene, const input *in) {
    for (size_t at = 0; at < samples_used(in);)
        at += dfrc_scene_process(scene, in->pulses + at, samples_used(in) - at,
                                 ROOM(dfrc_cf32, 20000), 20000)
                  .consumed;
}

static bool one_room_message(void *context, __attribute__((unused)) int sender, uint32_t *message) {
    one_message(context, message);
    return true;
}

static void *create_room(void) {
    dfrc_room_settings settings;
    dfrc_room_settings_init(&settings, sizeof settings);
    settings.antennas = 2;
    settings.tone_db = settings.burst_db = -10;
    return dfrc_room_create(link, &settings, one_room_message, NULL, NULL);
}

static void run_room(void *walls, const input *in) {
    const size_t count = samples_used(in);
    dfrc_cf32 *const out[] = {ROOM(dfrc_cf32, count), ROOM(dfrc_cf32, count)};
    *ROOM(dfrc_progress, 1) = dfrc_room_process(walls, in->pulses, count, out, count);
    dfrc_room_finish(walls);
}

static void *create_learning_decoder(void) {
    return dfrc_decoder_create_with(link, NULL, NULL);
}

static void *create_meter(void) {
    return dfrc_meter_create(link, DFRC_TAG, true, NULL);
}

static void run_meter(void *meter, const input *in) {
    (void)dfrc_meter_push_sent(meter, in->messages, FRAMES);
    (void)dfrc_meter_push_decoded(meter, in->messages + 9, (size_t)in->frames_used - 9);
    *ROOM(dfrc_error_counts, 1) = dfrc_meter_counts(meter);
}

static void note_packet(__attribute__((unused)) void *context, const dfrc_packet *packet) {
    memcpy(room(packet->length, 1), packet->payload, packet->length);
    *ROOM(uint32_t, 1) = packet->lost;
}

static void *create_packet_decoder(void) {
    return dfrc_packet_decoder_create(link, DFRC_TAG, note_packet, NULL, NULL);
}

static void run_packet_decoder(void *decoder, const input *in) {
    dfrc_packet_encoder encoder;
    dfrc_packet_encoder_init(&encoder, link->spec.packet_fec, 1);
    for (int frame = 0; frame < 3 * in->frames_used; frame++) {
        uint32_t message;
        float soft[BITS];
        (void)dfrc_packet_encoder_send(&encoder, (const uint8_t *)in->messages, 8, false);
        dfrc_packet_encoder_next(&encoder, BITS, &message);
        for (int bit = 0; bit < BITS; bit++)
            soft[bit] = message >> (BITS - 1 - bit) & 1 ? -5 : 5;
        dfrc_packet_decoder_push(decoder, soft, 1);
    }
    *ROOM(dfrc_packet_counts, 1) = dfrc_packet_decoder_counts(decoder);
}

static void *create_splitter(void) {
    return dfrc_splitter_create(link, NULL);
}

/* It ends with a datagram half sent. */
static void run_splitter(void *splitter, const input *in) {
    dfrc_packet_encoder encoder;
    dfrc_packet_encoder_init(&encoder, true, 1);
    *ROOM(bool, 1) = dfrc_splitter_next(splitter, &encoder);
    (void)dfrc_splitter_start(splitter, (const uint8_t *)in->messages, sizeof in->messages, false);
    (void)dfrc_splitter_next(splitter, &encoder);
    dfrc_packet_encoder_next(&encoder, 256, ROOM(uint32_t, 8));
}

static void *create_joiner(void) {
    return dfrc_joiner_create(NULL);
}

/* It ends with a datagram half joined. */
static void run_joiner(void *joiner, const input *in) {
    const dfrc_packet packet = {.payload = (const uint8_t *)in->messages, .length = 8};
    *ROOM(uint32_t, 1) = dfrc_joiner_add(joiner, &packet, DFRC_PIECE_WHOLE, 0)->lost;
    (void)dfrc_joiner_add(joiner, &packet, DFRC_PIECE_FIRST, 0);
}

static void *create_uploader(void) {
    const dfrc_transfer_settings settings = {sizeof settings, 50, true};
    return dfrc_uploader_create(link, random_file(2000), &settings, NULL);
}

/* It ends in the middle of a round. */
static void run_uploader(void *uploader, const input *in) {
    for (int n = 0; n < in->frames_used / 5; n++) {
        dfrc_packet packet;
        assert_true(dfrc_uploader_next(uploader, &packet, &(dfrc_label){0}, NULL));
        memcpy(ROOM(uint8_t, packet.length), packet.payload, packet.length);
    }
    *ROOM(uint64_t, 1) = dfrc_uploader_rounds(uploader);
}

static void *create_collector(void) {
    return dfrc_collector_create(link, new_file(), new_file(), NULL);
}

/* It ends with a file half there. */
static void run_collector(void *collector, const input *in) {
    const dfrc_packet packet = {.payload = (const uint8_t *)in->messages, .length = 8};
    const dfrc_label label = {.checksum = (uint64_t)in->frames_used, .length = 16};
    *ROOM(uint64_t, 1) = status_of(collector).packets;
    assert_true(dfrc_collector_add(collector, &packet, &label, NULL));
    *ROOM(uint64_t, 1) = status_of(collector).checksum;
}

#define OBJECTS(X)                                                                                 \
    X(aligner)                                                                                     \
    X(channel)                                                                                     \
    X(collector)                                                                                   \
    X(decoder)                                                                                     \
    X(impairments)                                                                                 \
    X(joiner)                                                                                      \
    X(meter)                                                                                       \
    X(modulator)                                                                                   \
    X(packet_decoder)                                                                              \
    X(pulse_train)                                                                                 \
    X(radar)                                                                                       \
    X(room)                                                                                        \
    X(scene)                                                                                       \
    X(splitter)                                                                                    \
    X(sync)                                                                                        \
    X(uploader)

typedef struct {
    const char *name;
    void *(*create)(void);
    void (*run)(void *object, const input *in);
    void (*reset)(void *object), (*destroy)(void *object);
} object_kind;

#define WRAPPERS(name)                                                                             \
    static void reset_##name(void *object) {                                                       \
        dfrc_##name##_reset(object);                                                               \
    }                                                                                              \
    static void destroy_##name(void *object) {                                                     \
        dfrc_##name##_destroy(object);                                                             \
    }
OBJECTS(WRAPPERS)

#define ROW(name) {#name, create_##name, run_##name, reset_##name, destroy_##name},
static const object_kind KINDS[] = {
    {"told sync", create_told_sync, run_sync, reset_sync, destroy_sync},
    {"learning decoder", create_learning_decoder, run_decoder, reset_decoder, destroy_decoder},
    OBJECTS(ROW)};

static input make_input(uint64_t seed, int frames_used, double snr_sr_db) {
    const recording *r = record((air_plan){.link = link,
                                           .frames = FRAMES,
                                           .snr_sr_db = snr_sr_db,
                                           .rho_db = -12,
                                           .tag_from = 20 * (int)seed,
                                           .tag_until = FRAMES,
                                           .seed = seed});
    input in = {.samples = NEW(dfrc_cf32, FRAMES * LENGTH),
                .pulses = NEW(dfrc_cf32, FRAMES * LENGTH),
                .frames = NEW(dfrc_cf32, FRAMES * FRAME),
                .frames_used = frames_used};
    memcpy(in.samples, r->samples, sizeof(dfrc_cf32) * FRAMES * LENGTH);
    memcpy(in.messages, r->sent[DFRC_SOURCE], sizeof in.messages);
    for (int i = 0; i < FRAMES * FRAME; i++)
        in.frames[i] = in.samples[i / link->sizes.window * link->spec.pri + i % link->sizes.window];
    dfrc_pulse_train *train = create_pulse_train();
    (void)dfrc_pulse_train_process(train, in.messages, FRAMES, in.pulses, (size_t)FRAMES * LENGTH);
    dfrc_pulse_train_destroy(train);
    return in;
}

static size_t run(const object_kind *kind, void *object, const input *in, uint8_t *bytes) {
    output.bytes = bytes;
    output.used = 0;
    kind->run(object, in);
    return output.used;
}

TEST(a_reset_object_gives_what_a_new_one_gives) {
    link = kept_link("beacon");
    const input in = make_input(1, FRAMES, 14), other = make_input(2, FRAMES - 39, 40);
    uint8_t *expected = NEW(uint8_t, LOG_BYTES), *got = NEW(uint8_t, LOG_BYTES);
    for (int i = 0; i < COUNT_OF(KINDS); i++) {
        const object_kind *kind = &KINDS[i];
        void *object = kind->create();
        assert_non_null(object);
        const size_t size = run(kind, object, &in, expected);
        for (int resets = 0; resets < 2; resets++) {
            (void)run(kind, object, &other, got);
            if (resets)
                kind->reset(object);
            const bool same = run(kind, object, &in, got) == size && !memcmp(got, expected, size);
            if (same != resets)
                fail_msg("%s %s", kind->name,
                         resets ? "differs after a reset" : "shows no state to reset");
        }
        kind->destroy(object);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_reset_object_gives_what_a_new_one_gives),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
