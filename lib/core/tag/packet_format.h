/* The packet format's pieces that the encoder and the decoder share. Freestanding. */
#ifndef DFRC_PACKET_FORMAT_H
#define DFRC_PACKET_FORMAT_H

#include <dfrc/packet_encoder.h>

#define SYNC_HIGH 0x6B1D38E5u
#define SYNC_LOW 0x0FA64C97u

enum {
    SYNC_BITS = 64,
    /* The header's first byte: the version, the kind of piece from version 2 on, and a flag. */
    PLAIN_VERSION = 1,
    PIECE_VERSION = 2,
    VERSION_SHIFT = 4,
    PIECE_SHIFT = 1,
    PIECE_MASK = 7,
    FLAG_LAST = 1,
    HEADER_FIELD_BYTES = 7,
    CODE_MEMORY = 6,
    CODE_POLYNOMIAL_A = 0x6D, /* the newest bit is the lowest */
    CODE_POLYNOMIAL_B = 0x4F
};

/* CRC-32 as in Ethernet and zlib. Start from 0, and pass the result on to continue. */
uint32_t dfrc_crc32(uint32_t crc, const uint8_t *bytes, uint32_t length);

static inline void put_number(uint8_t *bytes, int count, uint32_t value) {
    for (; count > 0; value >>= 8)
        bytes[--count] = (uint8_t)value;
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
