#include "support.h"

#include "tag/packet_format.h"

enum { PACKETS = 6, SIZE = 200, BITS = 4 };

typedef struct {
    int count;
    dfrc_packet packets[2 * PACKETS];
    uint8_t payloads[2 * PACKETS][SIZE];
} received;

static uint8_t sent[PACKETS][SIZE];

static void keep(void *context, const dfrc_packet *packet) {
    received *r = context;
    memcpy(r->payloads[r->count], packet->payload, packet->length);
    r->packets[r->count++] = *packet;
}

/* Soft values of +-size, with five idle frames before each packet. Returns the frames. */
static size_t encode(bool fec, float size, float *soft) {
    dfrc_packet_encoder encoder;
    dfrc_packet_encoder_init(&encoder, fec, 0);
    size_t frames = 0;
    for (int n = 0; n < PACKETS; n++) {
        for (int i = 0; i < SIZE; i++)
            sent[n][i] = (uint8_t)below(256);
        for (int frame = 0; frame <= 5 || dfrc_packet_encoder_busy(&encoder); frame++, frames++) {
            uint32_t message;
            if (frame == 5)
                assert_true(dfrc_packet_encoder_send(&encoder, sent[n], SIZE, n == PACKETS - 1));
            dfrc_packet_encoder_next(&encoder, BITS, &message);
            for (int bit = BITS - 1; bit >= 0; bit--)
                *soft++ = message >> bit & 1 ? -size : size;
        }
    }
    return frames;
}

static received decode(bool fec, const float *soft, size_t frames, size_t step) {
    dfrc_link *paper = builtin("paper");
    dfrc_link_spec spec = *dfrc_link_get_spec(paper);
    spec.packet_fec = fec;
    dfrc_link *link = dfrc_link_create(&spec, NULL);
    received r = {0};
    dfrc_packet_decoder *decoder = dfrc_packet_decoder_create(link, DFRC_TAG, keep, &r, NULL);
    for (size_t n = 0; n < frames; n += step)
        dfrc_packet_decoder_push(decoder, soft + n * BITS, min_size(step, frames - n));
    dfrc_packet_decoder_finish(decoder);
    assert_int_equal(dfrc_packet_decoder_counts(decoder).packets, r.count);
    for (int n = 0; n < r.count; n++)
        assert_memory_equal(r.payloads[n], sent[r.packets[n].sequence], SIZE);
    dfrc_packet_decoder_destroy(decoder);
    dfrc_link_destroy(link);
    dfrc_link_destroy(paper);
    return r;
}

static float soft[PACKETS * 4000];

TEST(the_crc_has_the_standard_check_value) {
    assert_int_equal(
        dfrc_crc32(dfrc_crc32(0, (const uint8_t *)"1234", 4), (const uint8_t *)"56789", 5),
        0xCBF43926);
}

TEST(packets_arrive_however_the_stream_is_cut_or_scaled) {
    for (int fec = 0; fec < 2; fec++)
        for (size_t step = 1; step < 20000; step *= 7) {
            const size_t frames = encode(fec, step % 2 ? 1e-6f * (float)step : 1e9f, soft);
            const received r = decode(fec, soft, frames, step);
            assert_int_equal(r.count, PACKETS);
            assert_true(r.packets[PACKETS - 1].last && !r.packets[0].last);
            assert_int_equal(frames,
                             PACKETS * (5 + (dfrc_packet_bits(SIZE, fec) + BITS - 1) / BITS));
        }
}

TEST(soft_decoding_mends_noise_that_hard_decoding_cannot) {
    seed_random(8);
    const size_t frames = encode(true, 1, soft);
    /* Eb/N0 = 3.6 dB: one hard decision in fifteen is wrong. */
    for (size_t i = 0; i < frames * BITS; i++)
        soft[i] = 4.6f * (soft[i] + (float)(0.935 * creal(normal())));
    assert_true(decode(true, soft, frames, 100).count >= PACKETS - 1);
    for (size_t i = 0; i < frames * BITS; i++)
        soft[i] = soft[i] < 0 ? -1 : 1;
    assert_true(decode(true, soft, frames, 100).count <= 1);
}

TEST(interleaving_bridges_a_fade_of_a_fifth_of_a_packet) {
    const size_t frames = encode(true, 20, soft);
    for (int i = 1000; i < 1700; i++)
        soft[i] = i % 3 ? 0 : NAN;
    assert_int_equal(decode(true, soft, frames, 100).count, PACKETS);
}

TEST(a_gap_loses_only_the_packet_that_it_cuts) {
    const size_t frames = encode(true, 20, soft), each = frames / PACKETS, cut = each - 100;
    memmove(soft + (2 * each + 80) * BITS, soft + (2 * each + 80 + cut) * BITS,
            sizeof *soft * (frames - 2 * each - 80 - cut) * BITS);
    const received r = decode(true, soft, frames - cut, 64);
    assert_int_equal(r.count, PACKETS - 1);
    assert_int_equal(r.packets[2].sequence, 3);
    assert_int_equal(r.packets[2].lost, 1);
}

TEST(the_meter_places_a_late_stream_and_counts_its_errors) {
    enum { COUNT = 3000 };
    dfrc_link *link = builtin("paper");
    uint32_t *messages = NEW(uint32_t, COUNT);
    for (int i = 0; i < COUNT; i++)
        messages[i] = (uint32_t)below(16);
    dfrc_meter *meter = dfrc_meter_create(link, DFRC_SOURCE, true, NULL);
    assert_int_equal(dfrc_meter_push_sent(meter, messages, COUNT), COUNT);
    messages[900] ^= 5;
    messages[2500] ^= 8;
    messages[2600] = DFRC_NO_MESSAGE;
    /* The gap falls between two of the meter's windows of 64. */
    (void)dfrc_meter_push_decoded(meter, messages + 333, 640);
    (void)dfrc_meter_push_decoded(meter, messages + 2000, 1000);
    const dfrc_error_counts counts = dfrc_meter_counts(meter);
    assert_true(counts.frames == 1639 && counts.unmatched == 1 && counts.frame_errors == 2 &&
                counts.bit_errors == 3);
    dfrc_meter_destroy(meter);
    dfrc_link_destroy(link);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_crc_has_the_standard_check_value),
        cmocka_unit_test(packets_arrive_however_the_stream_is_cut_or_scaled),
        cmocka_unit_test(soft_decoding_mends_noise_that_hard_decoding_cannot),
        cmocka_unit_test(interleaving_bridges_a_fade_of_a_fifth_of_a_packet),
        cmocka_unit_test(a_gap_loses_only_the_packet_that_it_cuts),
        cmocka_unit_test(the_meter_places_a_late_stream_and_counts_its_errors),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
