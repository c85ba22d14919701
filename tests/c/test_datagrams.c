/* Datagrams, from the splitter through the packet code to the joiner. */
#include "support.h"

enum { BITS = 4, MOST_PIECES = 4096 };

/* Both ends of a link with no noise. The reader keeps the last datagram. */
typedef struct {
    dfrc_link *link;
    dfrc_packet_encoder encoder;
    dfrc_splitter *splitter;
    dfrc_packet_decoder *decoder;
    dfrc_joiner *joiner;
    int datagrams;
    dfrc_packet last;
    uint8_t bytes[DFRC_MAX_DATAGRAM_BYTES];
} ends;

static void receive(void *context, const dfrc_packet *packet) {
    ends *e = context;
    uint32_t check;
    const dfrc_piece piece = dfrc_packet_decoder_piece(e->decoder, &check);
    const dfrc_packet *whole = dfrc_joiner_add(e->joiner, packet, piece, check);
    if (!whole)
        return;
    e->datagrams++;
    e->last = *whole;
    memcpy(e->bytes, whole->payload, whole->length);
}

static ends *open_ends(int packet_bytes) {
    ends *e = NEW(ends, 1);
    dfrc_link *paper = builtin("paper");
    dfrc_link_spec spec = paper->spec;
    spec.packet_bytes = packet_bytes;
    spec.packet_fec = false;
    e->link = dfrc_link_create(&spec, NULL);
    dfrc_link_destroy(paper);
    dfrc_packet_encoder_init(&e->encoder, false, DFRC_SOURCE);
    e->splitter = dfrc_splitter_create(e->link, NULL);
    e->decoder = dfrc_packet_decoder_create(e->link, DFRC_SOURCE, receive, e, NULL);
    e->joiner = dfrc_joiner_create(NULL);
    return e;
}

static void close_ends(ends *e) {
    dfrc_joiner_destroy(e->joiner);
    dfrc_packet_decoder_destroy(e->decoder);
    dfrc_splitter_destroy(e->splitter);
    dfrc_link_destroy(e->link);
}

static uint8_t *random_bytes(size_t count) {
    uint8_t *bytes = NEW(uint8_t, count + 1);
    for (size_t i = 0; i < count; i++)
        bytes[i] = (uint8_t)below(256);
    return bytes;
}

/* The pieces `fade_from` .. `fade_until` - 1 are not heard. Returns how many were sent. */
static int send(ends *e, const uint8_t *bytes, size_t length, int fade_from, int fade_until) {
    assert_true(dfrc_splitter_start(e->splitter, bytes, length, true));
    int piece = 0;
    for (; dfrc_splitter_next(e->splitter, &e->encoder); piece++)
        while (dfrc_packet_encoder_busy(&e->encoder)) {
            uint32_t message;
            float soft[BITS];
            dfrc_packet_encoder_next(&e->encoder, BITS, &message);
            for (int bit = 0; bit < BITS; bit++)
                soft[bit] = message >> (BITS - 1 - bit) & 1 ? -5 : 5;
            if (piece < fade_from || piece >= fade_until)
                dfrc_packet_decoder_push(e->decoder, soft, 1);
        }
    return piece;
}

TEST(a_datagram_of_any_length_arrives_whole_as_its_last_frame_does) {
    const int sizes[] = {1, 32, DFRC_MAX_PACKET_BYTES};
    for (int i = 0; i < COUNT_OF(sizes); i++) {
        const int size = sizes[i],
                  lengths[] = {0, 1, size, size + 1, 2 * size - 1, 2 * size, 600, 65535};
        ends *e = open_ends(size);
        for (int n = 0; n < COUNT_OF(lengths); n++) {
            const uint8_t *bytes = random_bytes((size_t)lengths[n]);
            const uint32_t first = e->encoder.sequence;
            (void)send(e, bytes, (size_t)lengths[n], 0, 0);
            assert_int_equal(e->datagrams, n + 1);
            assert_int_equal(e->last.length, lengths[n]);
            assert_int_equal(e->last.sequence, first);
            assert_true(e->last.last && e->last.lost == 0);
            assert_memory_equal(e->bytes, bytes, (size_t)lengths[n]);
        }
        assert_false(dfrc_splitter_start(e->splitter, random_bytes(65536), 65536, false));
        close_ends(e);
    }
}

TEST(a_datagram_that_lacks_any_piece_does_not_arrive_and_the_next_counts_its_packets) {
    ends *e = open_ends(32);
    const uint8_t *bytes = random_bytes(128);
    for (int from = 0; from < 4; from++)
        for (int until = from + 1; until <= 4; until++) {
            e->datagrams = 0;
            assert_int_equal(send(e, bytes, 128, from, until), 4);
            (void)send(e, bytes, 70, 0, 0);
            assert_int_equal(e->datagrams, 1);
            assert_int_equal(e->last.length, 70);
            assert_int_equal(e->last.lost, 4);
        }
    close_ends(e);
}

TEST(a_sender_that_starts_again_does_not_finish_an_old_datagram) {
    ends *e = open_ends(32);
    (void)send(e, random_bytes(128), 128, 2, MOST_PIECES);
    dfrc_packet_encoder_init(&e->encoder, false, DFRC_SOURCE);
    (void)send(e, random_bytes(128), 128, 0, 2);
    assert_int_equal(dfrc_packet_decoder_counts(e->decoder).packets, 4);
    assert_int_equal(e->datagrams, 0);
    close_ends(e);
}

TEST(pieces_without_end_do_not_overrun_the_joiner) {
    dfrc_joiner *joiner = dfrc_joiner_create(NULL);
    dfrc_packet packet = {.payload = random_bytes(8000), .length = 8000};
    for (; packet.sequence < 20; packet.sequence++)
        assert_null(dfrc_joiner_add(joiner, &packet,
                                    packet.sequence ? DFRC_PIECE_MIDDLE : DFRC_PIECE_FIRST, 0));
    assert_int_equal(dfrc_joiner_add(joiner, &packet, DFRC_PIECE_WHOLE, 0)->lost, 20);
    dfrc_joiner_destroy(joiner);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_datagram_of_any_length_arrives_whole_as_its_last_frame_does),
        cmocka_unit_test(
            a_datagram_that_lacks_any_piece_does_not_arrive_and_the_next_counts_its_packets),
        cmocka_unit_test(a_sender_that_starts_again_does_not_finish_an_old_datagram),
        cmocka_unit_test(pieces_without_end_do_not_overrun_the_joiner),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
