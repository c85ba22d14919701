#include "tag/packet_format.h"

uint32_t dfrc_crc32(uint32_t crc, const uint8_t *bytes, uint32_t length) {
    crc = ~crc;
    for (uint32_t i = 0; i < length; i++) {
        crc ^= bytes[i];
        for (int bit = 0; bit < 8; bit++)
            crc = crc >> 1 ^ (-(crc & 1u) & 0xEDB88320u);
    }
    return ~crc;
}

static bool coprime(uint32_t a, uint32_t b) {
    while (a != b) {
        if (a > b)
            a -= b;
        else
            b -= a;
    }
    return a == 1;
}

/* A stride near 0.382 of the length, the golden section, spreads a burst of any size evenly. */
void dfrc_cursor_start(dfrc_packet_cursor *cursor, uint32_t bits, uint32_t sequence) {
    cursor->size = cursor->left = bits;
    cursor->index = 0;
    cursor->stride = bits * 12516u >> 15;
    while (!coprime(cursor->stride, bits))
        cursor->stride++;
    cursor->whitener = (uint16_t)(0x8000u | (0x2CE1u + sequence * 0x3D09u));
}

uint32_t dfrc_packet_bits(uint32_t length, bool fec) {
    return SYNC_BITS + section_bits(DFRC_PACKET_HEADER_BYTES, fec) +
           section_bits(length + DFRC_PACKET_CHECK_BYTES, fec);
}
