/* The example firmware on a simulated board, read back by the packet decoder. */
#include "files.h"

#include "board.h"

#include <unistd.h>

static struct {
    uint32_t alarm;
    bool armed, inverted;
    int packets;
} board;

static const uint8_t READING[] = "21.5 C";

void board_set_alarm(uint32_t tick) {
    board.alarm = tick;
    board.armed = true;
}

void board_set_switch(bool inverted) {
    board.inverted = inverted;
}

int board_next_payload(const uint8_t **payload) {
    *payload = READING;
    return sizeof READING;
}

static void edge(double time, bool high) {
    const uint32_t tick = (uint32_t)(uint64_t)time;
    while (board.armed && (int32_t)(tick - board.alarm) >= 0) {
        board.armed = false;
        tag_on_alarm();
    }
    tag_on_edge(tick, high);
}

static void count_packet(__attribute__((unused)) void *context, const dfrc_packet *packet) {
    assert_memory_equal(packet->payload, READING, sizeof READING);
    board.packets++;
}

/* Lights the tag for so many frames, and returns in how many it reflected a word of the codebook.
 */
static int light(double *time, double pri, int frames, double missed, dfrc_packet_decoder *reader) {
    dfrc_link *link = builtin("usb");
    int words = 0;
    for (int frame = 0; frame < frames; frame++) {
        dfrc_cf32 seen[10];
        for (int p = 0; p < 10; p++, *time += pri) {
            /* Each pulse has jitter and a short dip. A missed one leaves only a falling edge. */
            edge(*time + pri * 0.01 * uniform(), uniform() >= missed);
            seen[p] = board.inverted ? -1 : 1;
            edge(*time + pri * 0.100, false);
            edge(*time + pri * 0.102, true);
            edge(*time + pri * 0.21, false);
            assert_true(seen[p] == (board.inverted ? -1 : 1));
            if (p < 9)
                continue;
            edge(*time + pri * 0.5, true);
            edge(*time + pri * 0.59, false);
        }
        float soft[4] = {0};
        for (int word = 0; word < 16; word++) {
            int same = 0;
            for (int p = 0; p < 10; p++)
                same += seen[p] == link->spec.code[DFRC_TAG].codebook[word * 10 + p];
            for (int bit = 0; same == 10 && bit < 4; bit++)
                soft[bit] = word >> (3 - bit) & 1 ? -9 : 9;
            words += same == 10;
        }
        dfrc_packet_decoder_push(reader, soft, 1);
    }
    dfrc_link_destroy(link);
    return words;
}

TEST(the_tag_finds_any_pri_follows_its_clock_error_and_survives_the_timer_wrapping) {
    dfrc_link *link = builtin("usb");
    const double pris[] = {1440 * (1 + 100e-6), 1440 * (1 - 100e-6), 300.37, 48000.5};
    for (int i = 0; i < COUNT_OF(pris); i++) {
        dfrc_packet_decoder *reader =
            dfrc_packet_decoder_create(link, DFRC_TAG, count_packet, NULL, NULL);
        double time = 4294967296.0 - 5000 * pris[i];
        board.armed = board.inverted = false;
        board.packets = 0;
        tag_start((uint32_t)(pris[i] / 50));
        (void)light(&time, pris[i], 4, 0, reader);
        assert_int_equal(light(&time, pris[i], 1100, 0.05, reader), 1100);
        assert_int_equal(board.packets, 1100 / (dfrc_packet_bits(sizeof READING, true) / 4));

        /* The source comes back after a pause, with another phase. */
        time += 3.37 * pris[i];
        for (int frame = 0; frame < 10; frame++)
            for (int p = 0; p < 11; p++) {
                const double at = time + (frame * 10 + (p < 10 ? p : 9.5)) * pris[i];
                edge(at, true);
                edge(at + 0.09 * pris[i], false);
            }
        time += 100 * pris[i];
        assert_int_equal(light(&time, pris[i], 50, 0, reader), 50);
        dfrc_packet_decoder_destroy(reader);
    }
    dfrc_link_destroy(link);
}

TEST(a_tag_that_is_switched_on_at_any_moment_first_locks_to_the_right_pri) {
    enum { PRI = 3200 };
    for (uint32_t on = 0; on < 10 * PRI; on += 100) {
        dfrc_tag_clock clock;
        dfrc_tag_clock_init(&clock, 10, 0);
        for (uint32_t half = 0; !dfrc_tag_clock_locked(&clock); half++) {
            assert_true(half <= 80);
            if (half * PRI / 2 >= on && (half % 2 == 0 || half % 20 == 19))
                dfrc_tag_clock_edge(&clock, half * PRI / 2 - on, true);
        }
        assert_int_equal(clock.period, PRI * 256);
    }
}

static dfrc_packet_decoder *file_reader;

static void collect(void *collector, const dfrc_packet *packet) {
    assert_true(
        dfrc_collector_add(collector, packet, dfrc_packet_decoder_label(file_reader), NULL));
}

TEST(a_tag_that_repeats_gives_its_file_to_a_reader_that_comes_late) {
    enum { LENGTH = 150, PACKET_FRAMES = 382 };
    dfrc_link *link = builtin("usb");
    static uint8_t file[LENGTH];
    const int sent = random_file(LENGTH), got = new_file();
    assert_int_equal(pread(sent, file, LENGTH, 0), LENGTH);
    dfrc_collector *collector = dfrc_collector_create(link, got, new_file(), NULL);
    dfrc_packet_decoder *deaf = dfrc_packet_decoder_create(link, DFRC_TAG, NULL, NULL, NULL);
    file_reader = dfrc_packet_decoder_create(link, DFRC_TAG, collect, collector, NULL);
    double time = 0;
    board.armed = board.inverted = false;
    tag_start(30);
    tag_repeat(file, LENGTH);
    (void)light(&time, 1440, 500, 0, deaf);
    (void)light(&time, 1440, 4 * PACKET_FRAMES, 0, file_reader);
    assert_true(status_of(collector).whole && status_of(collector).repeats &&
                same_files(sent, got));
    dfrc_packet_decoder_destroy(deaf);
    dfrc_packet_decoder_destroy(file_reader);
    dfrc_collector_destroy(collector);
    dfrc_link_destroy(link);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(
            the_tag_finds_any_pri_follows_its_clock_error_and_survives_the_timer_wrapping),
        cmocka_unit_test(a_tag_that_is_switched_on_at_any_moment_first_locks_to_the_right_pri),
        cmocka_unit_test(a_tag_that_repeats_gives_its_file_to_a_reader_that_comes_late),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
