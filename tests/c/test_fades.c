/* Transfers through the packet stage, with frames that are missing. */
#include "files.h"

#include <unistd.h>

enum { BITS = 4, LENGTH = 600, PACKET_FRAMES = 1150, LEAD = 80, MOST_FRAMES = 12000 };

static float soft[MOST_FRAMES * BITS];
static int sent;

/* Returns the frames of one round. Idle ones, or further rounds, come after it. */
static size_t encode(int length, double repair, bool repeat) {
    dfrc_link *link = builtin("beacon");
    const dfrc_transfer_settings settings = {sizeof settings, repair, repeat};
    dfrc_packet_encoder encoder;
    dfrc_packet_encoder_init(&encoder, true, 0);
    sent = random_file((size_t)length);
    dfrc_uploader *uploader = dfrc_uploader_create(link, sent, &settings, NULL);
    for (int frame = 0; frame < MOST_FRAMES; frame++) {
        uint32_t message;
        assert_true(frame < LEAD || dfrc_uploader_send(uploader, &encoder, NULL));
        dfrc_packet_encoder_next(&encoder, BITS, &message);
        for (int bit = 0; bit < BITS; bit++)
            soft[frame * BITS + bit] = message >> (BITS - 1 - bit) & 1 ? -9 : 9;
    }
    dfrc_transfer_plan plan;
    assert_true(dfrc_transfer_get_plan(link, DFRC_TAG, (uint64_t)length, &settings, &plan,
                                       sizeof plan, NULL));
    dfrc_uploader_destroy(uploader);
    dfrc_link_destroy(link);
    return plan.frames;
}

static struct {
    dfrc_packet_decoder *packets;
    dfrc_collector *collector;
} reader;

static void collect(__attribute__((unused)) void *context, const dfrc_packet *packet) {
    assert_true(dfrc_collector_add(reader.collector, packet,
                                   dfrc_packet_decoder_label(reader.packets), NULL));
}

/* The reader gets the frames from `first` to `last`, but for `dropped` from `at` on. It is told
 * that `told` are missing there. */
typedef struct {
    size_t first, at, dropped, told, last;
} hearing;

static bool arrives(hearing h) {
    dfrc_link *link = builtin("beacon");
    const int got = new_file(), scratch = new_file();
    reader.packets = dfrc_packet_decoder_create(link, DFRC_TAG, collect, NULL, NULL);
    reader.collector = dfrc_collector_create(link, got, scratch, NULL);
    dfrc_packet_decoder_want_repairs(reader.packets, true);
    dfrc_packet_decoder_push(reader.packets, soft + h.first * BITS, h.at - h.first);
    dfrc_packet_decoder_erase(reader.packets, h.told);
    for (size_t frame = h.at + h.dropped; frame < h.last; frame += 7)
        dfrc_packet_decoder_push(reader.packets, soft + frame * BITS, min_size(7, h.last - frame));
    dfrc_packet_decoder_finish(reader.packets);
    const bool whole = status_of(reader.collector).whole;
    assert_true(!whole || same_files(sent, got));
    dfrc_packet_decoder_destroy(reader.packets);
    dfrc_collector_destroy(reader.collector);
    dfrc_link_destroy(link);
    close(got);
    close(scratch);
    return whole;
}

TEST(a_counted_fade_of_60_frames_costs_nothing_even_over_a_header) {
    const size_t end = LEAD + encode(LENGTH, 0, false) + 100;
    for (size_t at = 0; at + 60 < end; at += 23)
        if (!arrives((hearing){.at = at, .dropped = 60, .told = 60, .last = end}))
            fail_msg("lost with a fade from frame %zu", at);
    assert_false(arrives((hearing){.at = 1500, .dropped = 60, .last = end}));
}

TEST(a_late_start_and_an_early_end_are_fades_too) {
    const size_t end = LEAD + encode(LENGTH, 0, false);
    assert_true(arrives((hearing){.first = LEAD + 200, .at = LEAD + 200, .last = end - 60}));
    assert_true(arrives((hearing){.at = 10, .dropped = 200, .told = 1000000, .last = end}));
    assert_false(arrives((hearing){.last = end - 300}));
}

TEST(a_pause_of_the_sender_that_looks_like_a_fade_costs_nothing) {
    const size_t end = LEAD + encode(LENGTH, 0, false);
    for (size_t at = LEAD + 20; at < end; at += 61)
        for (size_t told = 1; told < 1000000; told *= 90)
            if (!arrives((hearing){.at = at, .told = told, .last = end}) && at > LEAD + 55)
                fail_msg("lost with a pause of %zu at frame %zu", told, at);
}

TEST(half_as_many_repair_packets_make_good_300_frames_dropped_anywhere) {
    const int lengths[] = {LENGTH, 513};
    for (int i = 0; i < COUNT_OF(lengths); i++) {
        const size_t end = LEAD + encode(lengths[i], 50, false);
        for (size_t at = 0; at < end; at += 89)
            if (!arrives((hearing){.at = at, .dropped = 300, .last = end}))
                fail_msg("%d bytes lost with a drop from frame %zu", lengths[i], at);
    }
}

TEST(a_reader_that_joins_anywhere_has_the_file_within_a_round_and_a_packet) {
    const size_t round = encode(LENGTH, 0, true);
    for (size_t at = LEAD; at < LEAD + round; at += 53) {
        assert_true(arrives((hearing){.first = at, .at = at, .last = at + round + PACKET_FRAMES}));
        assert_false(arrives((hearing){.first = at, .at = at, .last = at + round / 3}));
    }
}

static void count_data(void *count, const dfrc_packet *packet) {
    assert_int_equal(packet->sequence, (*(int *)count)++);
    assert_int_equal(packet->length, packet->last ? LENGTH - 512 : 256);
}

TEST(a_handler_that_knows_no_transfers_gets_the_files_own_bytes_alone) {
    dfrc_link *link = builtin("beacon");
    int count = 0;
    (void)encode(LENGTH, 100, false);
    dfrc_packet_decoder *decoder =
        dfrc_packet_decoder_create(link, DFRC_TAG, count_data, &count, NULL);
    dfrc_packet_decoder_push(decoder, soft, MOST_FRAMES);
    const dfrc_packet_counts counts = dfrc_packet_decoder_counts(decoder);
    assert_true(count == 3 && counts.bytes == LENGTH && counts.lost == 0 && counts.damaged == 0);
    dfrc_packet_decoder_destroy(decoder);
    dfrc_link_destroy(link);
}

TEST(frames_are_counted_across_a_fade_a_short_drop_and_a_clock_error) {
    dfrc_link *link = builtin("beacon");
    const double cases[][3] = {{1500, 0, 0},
                               {1503, 0, 0},
                               {61 * 1500 - 3, 0, 60},
                               {3000 - 1234, 0, 1},
                               {1001 * 1500.3, 200, 1000},
                               {-5000, 0, 0},
                               {NAN, 0, 0}};
    for (int i = 0; i < COUNT_OF(cases); i++)
        assert_int_equal(dfrc_frames_between(link, cases[i][0], cases[i][1]), cases[i][2]);
    dfrc_link_destroy(link);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_counted_fade_of_60_frames_costs_nothing_even_over_a_header),
        cmocka_unit_test(a_late_start_and_an_early_end_are_fades_too),
        cmocka_unit_test(a_pause_of_the_sender_that_looks_like_a_fade_costs_nothing),
        cmocka_unit_test(half_as_many_repair_packets_make_good_300_frames_dropped_anywhere),
        cmocka_unit_test(a_reader_that_joins_anywhere_has_the_file_within_a_round_and_a_packet),
        cmocka_unit_test(a_handler_that_knows_no_transfers_gets_the_files_own_bytes_alone),
        cmocka_unit_test(frames_are_counted_across_a_fade_a_short_drop_and_a_clock_error),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
