#include "tag/packet_format.h"

enum { IDLE, SYNC, HEADER, BODY };

void dfrc_packet_encoder_init(dfrc_packet_encoder *encoder, bool fec, uint32_t seed) {
    encoder->section = IDLE;
    encoder->fec = fec;
    encoder->sequence = 0;
    encoder->idle = (seed + 1) * 0x9E3779B9u | 1u;
}

bool dfrc_packet_encoder_busy(const dfrc_packet_encoder *encoder) {
    return encoder->section != IDLE;
}

bool dfrc_packet_encoder_send(dfrc_packet_encoder *encoder, const uint8_t *payload, uint32_t length,
                              bool last) {
    return dfrc_packet_encoder_send_piece(encoder, payload, length, last, DFRC_PIECE_WHOLE);
}

static void start_packet(dfrc_packet_encoder *encoder, unsigned first_byte, const uint8_t *payload,
                         uint32_t length) {
    encoder->payload = payload;
    encoder->length = (uint16_t)length;
    put_header_fields(encoder->header, first_byte, length, encoder->sequence);
    const uint32_t crc = dfrc_crc32(0, encoder->header, HEADER_FIELD_BYTES);
    put_number(encoder->header + HEADER_FIELD_BYTES, 2, crc);
    put_number(encoder->check, DFRC_PACKET_CHECK_BYTES, dfrc_crc32(crc, payload, length));
    encoder->section = SYNC;
    encoder->cursor.left = SYNC_BITS;
}

bool dfrc_packet_encoder_send_piece(dfrc_packet_encoder *encoder, const uint8_t *payload,
                                    uint32_t length, bool last, dfrc_piece piece) {
    if (encoder->section != IDLE || length > DFRC_MAX_PACKET_BYTES)
        return false;
    start_packet(encoder,
                 (piece ? PIECE_VERSION : PLAIN_VERSION) << VERSION_SHIFT |
                     (piece & PIECE_MASK) << PIECE_SHIFT | (last ? FLAG_LAST : 0),
                 payload, length);
    return true;
}

bool dfrc_packet_encoder_send_labelled(dfrc_packet_encoder *encoder, uint8_t *payload,
                                       uint32_t length, bool last, uint32_t sequence,
                                       const dfrc_label *label) {
    if (encoder->section != IDLE || length > DFRC_MAX_PACKET_BYTES)
        return false;
    put_number(payload + length, LABEL_CHECKSUM_BYTES, label->checksum);
    put_number(payload + length + LABEL_CHECKSUM_BYTES, DFRC_LABEL_BYTES - LABEL_CHECKSUM_BYTES,
               label->length);
    encoder->sequence = sequence;
    start_packet(encoder,
                 LABELLED_VERSION << VERSION_SHIFT | (label->repeats ? FLAG_REPEATS : 0) |
                     (label->repair ? FLAG_REPAIR : 0) | (last ? FLAG_LAST : 0),
                 payload, length + DFRC_LABEL_BYTES);
    return true;
}

/* Bytes before and after the section are 0. `index` may have wrapped below 0. */
static unsigned section_byte(const dfrc_packet_encoder *encoder, uint32_t index) {
    if (encoder->section == HEADER)
        return index < DFRC_PACKET_HEADER_BYTES ? encoder->header[index] : 0;
    if (index < encoder->length)
        return encoder->payload[index];
    return index - encoder->length < DFRC_PACKET_CHECK_BYTES
               ? encoder->check[index - encoder->length]
               : 0;
}

static unsigned coded_bit(const dfrc_packet_encoder *encoder, uint32_t index) {
    const uint32_t bit = encoder->fec ? index >> 1 : index;
    const unsigned recent =
        (section_byte(encoder, (bit >> 3) - 1) << 8 | section_byte(encoder, bit >> 3)) >>
        (7 - (bit & 7));
    return encoder->fec ? parity8(recent & (index & 1 ? CODE_POLYNOMIAL_B : CODE_POLYNOMIAL_A))
                        : recent & 1u;
}

static void next_section(dfrc_packet_encoder *encoder) {
    if (encoder->section == SYNC) {
        dfrc_cursor_start(&encoder->cursor, section_bits(DFRC_PACKET_HEADER_BYTES, encoder->fec),
                          0);
    } else if (encoder->section == HEADER) {
        dfrc_cursor_start(&encoder->cursor,
                          section_bits(encoder->length + DFRC_PACKET_CHECK_BYTES, encoder->fec),
                          encoder->sequence++);
    }
    encoder->section = encoder->section == BODY ? IDLE : encoder->section + 1;
}

static unsigned next_bit(dfrc_packet_encoder *encoder) {
    unsigned bit;
    if (encoder->section == IDLE) {
        encoder->idle ^= encoder->idle << 13;
        encoder->idle ^= encoder->idle >> 17;
        encoder->idle ^= encoder->idle << 5;
        return encoder->idle >> 31;
    }
    if (encoder->section == SYNC) {
        const uint32_t place = --encoder->cursor.left;
        bit = (place >= 32 ? SYNC_HIGH : SYNC_LOW) >> (place & 31) & 1u;
    } else {
        bit = coded_bit(encoder, encoder->cursor.index);
        bit ^= cursor_step(&encoder->cursor);
    }
    if (encoder->cursor.left == 0)
        next_section(encoder);
    return bit;
}

void dfrc_packet_encoder_next(dfrc_packet_encoder *encoder, int bits, uint32_t *message) {
    uint32_t part = 0;
    while (bits-- > 0) {
        part = part << 1 | next_bit(encoder);
        if (bits & 31)
            continue;
        message[bits >> 5] = part;
        part = 0;
    }
}
