/* The transfer stage, fed with packets. */
#include "files.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

enum { MOST_BYTES = 24, MOST_PACKETS = 1600 };

typedef struct {
    dfrc_packet packet;
    dfrc_label label;
    uint8_t bytes[MOST_BYTES];
} kept_packet;

/* One round of a file. */
typedef struct {
    int file, count;
    kept_packet packets[MOST_PACKETS];
} sending;

static void send_file(sending *s, int file, int packet_bytes, double repair) {
    dfrc_link *link = link_with_packets_of(packet_bytes);
    const dfrc_transfer_settings settings = {.size = sizeof settings, .repair_percent = repair};
    dfrc_uploader *uploader = dfrc_uploader_create(link, file, &settings, NULL);
    uint64_t repairs = 0, frames = 0, length = 0;
    s->file = file;
    for (s->count = 0; !dfrc_uploader_done(uploader); s->count++) {
        kept_packet *kept = &s->packets[s->count];
        assert_true(dfrc_uploader_next(uploader, &kept->packet, &kept->label, NULL));
        kept->packet.payload = memcpy(kept->bytes, kept->packet.payload, kept->packet.length);
        repairs += kept->label.repair;
        length = kept->label.length;
        frames += (64 + 2 * (8 * 9 + 6) + 2 * (8 * (kept->packet.length + 13 + 4) + 6)) / 4;
    }
    dfrc_transfer_plan plan;
    assert_true(
        dfrc_transfer_get_plan(link, DFRC_TAG, length, &settings, &plan, sizeof plan, NULL));
    assert_true(plan.packets == s->count - repairs && plan.repair_packets == repairs);
    assert_true(plan.frames == frames && repairs >= plan.packets * repair / 100);
    dfrc_uploader_destroy(uploader);
    dfrc_link_destroy(link);
}

typedef struct {
    int file, scratch;
    dfrc_collector *collector;
} receiving;

static receiving new_receiver(void) {
    dfrc_link *link = builtin("paper");
    receiving r = {new_file(), new_file(), NULL};
    r.collector = dfrc_collector_create(link, r.file, r.scratch, NULL);
    dfrc_link_destroy(link);
    return r;
}

static void end_receiver(receiving r) {
    dfrc_collector_destroy(r.collector);
    close(r.file);
    close(r.scratch);
}

static bool give(receiving r, const kept_packet *kept) {
    assert_true(dfrc_collector_add(r.collector, &kept->packet, &kept->label, NULL));
    return status_of(r.collector).whole;
}

static void shuffle(int *order, int count) {
    for (int i = 0; i < count; i++) {
        const int other = below(i + 1);
        order[i] = order[other];
        order[other] = i;
    }
}

static sending first, second;

/* In GF(256) with the polynomial 0x11D. */
static int times(int a, int b) {
    int product = 0;
    for (; b; b >>= 1, a = a << 1 ^ (a & 128 ? 0x11D : 0))
        product ^= b & 1 ? a : 0;
    return product;
}

static int over(int a, int b) {
    int quotient = 0;
    while (times(quotient, b) != a)
        quotient++;
    return quotient;
}

TEST(the_checksum_has_the_standard_check_value_on_the_host_and_on_a_tag) {
    const int file = new_file();
    assert_int_equal(write(file, "123456789", 9), 9);
    send_file(&first, file, 4, 0);
    dfrc_repeater repeater;
    uint8_t buffer[DFRC_LABEL_BYTES + 4];
    assert_true(
        dfrc_repeater_init(&repeater, (const uint8_t *)"123456789", 9, buffer, sizeof buffer));
    assert_true(first.packets[0].label.checksum == 0x995DC9BBDF1939FA);
    assert_true(repeater.label.checksum == 0x995DC9BBDF1939FA);
    assert_false(dfrc_repeater_init(&repeater, buffer, 1, buffer, DFRC_LABEL_BYTES));
}

TEST(repair_packets_are_those_of_the_documented_code) {
    enum { PACKETS = 301, SIZE = 5, LENGTH = PACKETS * SIZE - 2, GROUPS = 3 };
    uint8_t bytes[PACKETS * SIZE] = {0};
    send_file(&first, random_file(LENGTH), SIZE, 3);
    assert_int_equal(pread(first.file, bytes, LENGTH, 0), LENGTH);
    assert_int_equal(first.count, PACKETS + 3 + 3 + 4);
    for (const kept_packet *kept = first.packets; kept < first.packets + first.count; kept++) {
        const int group = (int)kept->packet.sequence / 128, row = (int)kept->packet.sequence % 128,
                  start = group * PACKETS / GROUPS;
        for (int i = 0; kept->label.repair && i < SIZE; i++) {
            int sum = 0;
            for (int n = start; n < (group + 1) * PACKETS / GROUPS; n++)
                sum ^= over(bytes[n * SIZE + i], (128 + row) ^ (n - start));
            assert_int_equal(kept->bytes[i], sum);
        }
    }
}

TEST(any_packets_will_do_in_any_order_if_they_are_as_many_as_the_files) {
    const int lengths[] = {0, 1, 7, 8, 9, 16, 17, 100, 1017, 1024};
    int order[MOST_PACKETS] = {0};
    seed_random(1);
    for (int run = 0; run < 5 * COUNT_OF(lengths); run++) {
        const int length = lengths[run / 5], packets = max_int(1, (length + 7) / 8);
        send_file(&first, random_file((size_t)length), 8, 100);
        const receiving r = new_receiver();
        shuffle(order, first.count);
        for (int n = 0; n < packets; n++) {
            assert_int_equal(give(r, &first.packets[order[n]]), n == packets - 1);
            assert_int_equal(give(r, &first.packets[order[below(n + 1)]]), n == packets - 1);
        }
        assert_true(same_files(first.file, r.file));
        assert_int_equal(status_of(r.collector).bytes, length);
        end_receiver(r);
        close(first.file);
    }
}

enum { RECEIVERS = 2 };

/* Returns which took it. */
static int route(const receiving *receivers, const kept_packet *kept) {
    const int taker = !dfrc_collector_takes(receivers[0].collector, &kept->packet, &kept->label);
    assert_true(dfrc_collector_takes(receivers[taker].collector, &kept->packet, &kept->label));
    (void)give(receivers[taker], kept);
    return taker;
}

/* Mostly one of the same length, which differs in a single bit. */
static int sibling_of(int file, size_t length) {
    uint8_t bytes[300 * MOST_BYTES];
    if (length == 0 || below(4) == 0)
        return random_file(length + 1);
    const int sibling = new_file();
    assert_int_equal(pread(file, bytes, length, 0), length);
    bytes[below((int)length)] ^= (uint8_t)(1 << below(8));
    assert_int_equal(write(sibling, bytes, length), length);
    return sibling;
}

TEST(cut_repeated_reordered_spliced_or_damaged_no_wrong_file_is_called_whole) {
    int wholes = 0, incompletes = 0, mismatches = 0;
    for (int seed = 0; seed < 300; seed++) {
        seed_random((uint64_t)seed);
        const int size = 1 + below(MOST_BYTES);
        const size_t length = (size_t)below(size * (below(8) ? 12 : 300));
        sending *const senders[] = {&first, &second};
        send_file(&first, random_file(length), size, below(2) * below(150));
        send_file(&second, sibling_of(first.file, length), size, below(2) * below(150));
        const receiving receivers[] = {new_receiver(), new_receiver()};
        int owner[] = {-1, -1};
        for (int splice = below(12); splice >= 0; splice--) {
            const int who = below(2), count = senders[who]->count, start = below(count),
                      step = below(3) ? 1 : below(count);
            for (int n = below(2 * count); n >= 0; n--) {
                kept_packet kept = senders[who]->packets[(start + n * step) % count];
                /* A wrong packet that has passed its own CRC. */
                kept.bytes[0] ^= below(8 * count) == 0;
                kept.packet.payload = kept.bytes;
                const int taker = route(receivers, &kept);
                assert_true(owner[taker] != 1 - who);
                owner[taker] = who;
                if (status_of(receivers[taker].collector).whole && n % 16 == 0)
                    assert_true(same_files(senders[who]->file, receivers[taker].file));
            }
        }
        for (int i = 0; i < RECEIVERS; i++) {
            const dfrc_collector_status status = status_of(receivers[i].collector);
            wholes += status.whole;
            incompletes += status.checked && !status.whole;
            mismatches += status.mismatches > 0;
            end_receiver(receivers[i]);
            close(senders[i]->file);
        }
    }
    assert_true(wholes > 200 && incompletes > 30 && mismatches > 10);
}

TEST(after_a_wrong_checksum_the_next_round_mends_the_file) {
    send_file(&first, random_file(100), 8, 0);
    const receiving r = new_receiver();
    for (int round = 0; round < 2; round++) {
        first.packets[3].bytes[2] ^= 1;
        for (int n = 0; n < first.count; n++)
            assert_int_equal(give(r, &first.packets[n]), round == 1 && n == first.count - 1);
        assert_int_equal(status_of(r.collector).mismatches, 1);
    }
    assert_true(same_files(first.file, r.file));
    end_receiver(r);
}

TEST(gaps_are_listed_and_a_packet_of_another_size_or_with_no_label_is_refused) {
    send_file(&first, random_file(80), 8, 0);
    send_file(&second, first.file, 10, 0);
    const receiving r = new_receiver();
    const int heard[] = {7, 2, 3};
    for (int i = 0; i < COUNT_OF(heard); i++)
        assert_false(give(r, &first.packets[heard[i]]));
    dfrc_gap gaps[4];
    assert_int_equal(dfrc_collector_get_gaps(r.collector, gaps, 4), 3);
    assert_memory_equal(gaps, ((dfrc_gap[]){{0, 2}, {4, 7}, {8, 10}}), 3 * sizeof *gaps);
    for (const kept_packet *kept = second.packets; kept < second.packets + second.count; kept++)
        assert_false(dfrc_collector_takes(r.collector, &kept->packet, &kept->label));
    assert_false(dfrc_collector_takes(r.collector, &first.packets[8].packet, NULL));
    end_receiver(r);
}

static dfrc_collector_status give_plain(receiving r, const char *text, uint32_t sequence,
                                        bool last) {
    const dfrc_packet packet = {(const uint8_t *)text, strlen(text), sequence, 0, last};
    assert_true(dfrc_collector_add(r.collector, &packet, NULL, NULL));
    return status_of(r.collector);
}

TEST(a_plain_stream_fills_gaps_at_its_own_packet_size_and_ends_when_the_numbers_go_back) {
    const receiving r = new_receiver();
    char text[16];
    (void)give_plain(r, "bb", 1, false);
    assert_int_equal(give_plain(r, "xx", 1, false).packets, 1);
    const dfrc_collector_status status = give_plain(r, "e", 4, true);
    assert_true(status.ended && !status.whole && !status.size_assumed && status.span == 5);
    assert_int_equal(pread(r.file, text, sizeof text, 0), 9);
    assert_memory_equal(text, "\0\0bb\0\0\0\0e", 9);
    dfrc_collector_reset(r.collector);
    assert_true(give_plain(r, "only", 0, true).whole);
    const dfrc_collector_status far = give_plain(r, "far", 1 << 20, true);
    assert_true(!far.whole && far.size_assumed && far.unfilled == 256 * ((1 << 20) - 1));
    end_receiver(r);
}

TEST(bad_settings_a_pipe_and_a_full_disk_are_named) {
    dfrc_link *link = link_with_packets_of(1);
    dfrc_error error;
    dfrc_transfer_plan plan;
    const dfrc_transfer_settings settings = {.size = sizeof settings, .repair_percent = NAN};
    int ends[2];
    assert_int_equal(pipe(ends), 0);
    assert_refused(dfrc_uploader_create(link, new_file(), &settings, &error), error, "repair is");
    assert_refused(dfrc_uploader_create(link, ends[0], NULL, &error), error, "a regular file");
    assert_refused(
        dfrc_transfer_get_plan(link, DFRC_TAG, 1 << 29, NULL, &plan, sizeof plan, &error), error,
        "a transfer holds 268435456");
    dfrc_collector *collector = dfrc_collector_create(link, open("/dev/full", O_RDWR), -1, NULL);
    send_file(&first, random_file(1), 8, 0);
    assert_refused(
        dfrc_collector_add(collector, &first.packets[0].packet, &first.packets[0].label, &error),
        error, "No space left");
    assert_true(errno == ENOSPC && !status_of(collector).whole);
    dfrc_collector_destroy(collector);
    dfrc_link_destroy(link);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_checksum_has_the_standard_check_value_on_the_host_and_on_a_tag),
        cmocka_unit_test(repair_packets_are_those_of_the_documented_code),
        cmocka_unit_test(any_packets_will_do_in_any_order_if_they_are_as_many_as_the_files),
        cmocka_unit_test(cut_repeated_reordered_spliced_or_damaged_no_wrong_file_is_called_whole),
        cmocka_unit_test(after_a_wrong_checksum_the_next_round_mends_the_file),
        cmocka_unit_test(gaps_are_listed_and_a_packet_of_another_size_or_with_no_label_is_refused),
        cmocka_unit_test(
            a_plain_stream_fills_gaps_at_its_own_packet_size_and_ends_when_the_numbers_go_back),
        cmocka_unit_test(bad_settings_a_pipe_and_a_full_disk_are_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
