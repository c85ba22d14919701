/* The packet format's pieces that the encoder and the decoder share. Freestanding. */
#ifndef DFRC_PACKET_FORMAT_H
#define DFRC_PACKET_FORMAT_H

#include <dfrc/packet_encoder.h>

#define SYNC_HIGH 0x6B1D38E5u
#define SYNC_LOW 0x0FA64C97u

enum {
    SYNC_BITS = 64,
    /* The header's first byte: the version; the kind of piece in version 2, or two flags in
     * version 3; and one more flag. */
    PLAIN_VERSION = 1,
    PIECE_VERSION = 2,
    LABELLED_VERSION = 3,
    VERSION_SHIFT = 4,
    PIECE_SHIFT = 1,
    PIECE_MASK = 7,
    FLAG_LAST = 1,
    FLAG_REPAIR = 2,
    FLAG_REPEATS = 4,
    HEADER_FIELD_BYTES = 7,
    LABEL_CHECKSUM_BYTES = 8, /* the length has the rest */
    CODE_MEMORY = 6,
    CODE_POLYNOMIAL_A = 0x6D, /* the newest bit is the lowest */
    CODE_POLYNOMIAL_B = 0x4F
};

/* CRC-32 as in Ethernet and zlib. Start from 0, and pass the result on to continue. */
uint32_t dfrc_crc32(uint32_t crc, const uint8_t *bytes, uint32_t length);

static inline void put_number(uint8_t *bytes, int count, uint64_t value) {
    for (; count > 0; value >>= 8)
        bytes[--count] = (uint8_t)value;
}

static inline uint64_t get_number(const uint8_t *bytes, int count) {
    uint64_t value = 0;
    for (int i = 0; i < count; i++)
        value = value << 8 | bytes[i];
    return value;
}

static inline void put_header_fields(uint8_t *header, unsigned first_byte, uint32_t length,
                                     uint32_t sequence) {
    header[0] = (uint8_t)first_byte;
    put_number(header + 1, 2, length);
    put_number(header + 3, 4, sequence);
}

static inline uint32_t section_bits(uint32_t bytes, bool fec) {
    return fec ? 2 * (8 * bytes + CODE_MEMORY) : 8 * bytes;
}

/* `sequence` is 0 for a header. */
void dfrc_cursor_start(dfrc_packet_cursor *cursor, uint32_t bits, uint32_t sequence);

/* Moves past the coded bit at `index`, and returns the whitening bit that goes with it. */
static inline unsigned cursor_step(dfrc_packet_cursor *cursor) {
    const unsigned white = cursor->whitener & 1u;
    cursor->whitener = (uint16_t)(cursor->whitener >> 1 ^ (-white & 0xB400u));
    cursor->index += cursor->stride;
    cursor->index -= cursor->index >= cursor->size ? cursor->size : 0;
    cursor->left--;
    return white;
}

static inline unsigned parity8(unsigned bits) {
    return 0x6996u >> ((bits ^ bits >> 4) & 15u) & 1u;
}

#endif
