#include "packet/header.h"

enum { UNKNOWN_FLAG = 8 }; /* of version 3 */

static bool is_known(dfrc_header header) {
    const unsigned version = header.first_byte >> VERSION_SHIFT;
    const uint32_t label = header_is_labelled(header) ? DFRC_LABEL_BYTES : 0;
    return version >= PLAIN_VERSION && version <= LABELLED_VERSION &&
           !(label && (header.first_byte & UNKNOWN_FLAG)) &&
           header_piece(header) <= DFRC_PIECE_FINAL && header.length >= header_trailer(header) &&
           header.length <= DFRC_MAX_PACKET_BYTES + label;
}

bool dfrc_header_read(const uint8_t *bytes, dfrc_header *header) {
    *header = (dfrc_header){bytes[0], (uint32_t)get_number(bytes + 1, 2),
                            (uint32_t)get_number(bytes + 3, 4)};
    return (dfrc_header_crc(*header) & 0xFFFF) == get_number(bytes + HEADER_FIELD_BYTES, 2) &&
           is_known(*header);
}

uint32_t dfrc_header_crc(dfrc_header header) {
    uint8_t fields[HEADER_FIELD_BYTES];
    put_header_fields(fields, header.first_byte, header.length, header.sequence);
    return dfrc_crc32(0, fields, HEADER_FIELD_BYTES);
}

dfrc_label dfrc_label_read(dfrc_header header, const uint8_t *body) {
    const uint8_t *label = body + header.length - DFRC_LABEL_BYTES;
    return (dfrc_label){
        .checksum = get_number(label, LABEL_CHECKSUM_BYTES),
        .length = get_number(label + LABEL_CHECKSUM_BYTES, DFRC_LABEL_BYTES - LABEL_CHECKSUM_BYTES),
        .repair = header.first_byte & FLAG_REPAIR,
        .repeats = header.first_byte & FLAG_REPEATS};
}

static unsigned as_piece(dfrc_piece piece) {
    return PIECE_VERSION << VERSION_SHIFT | (unsigned)piece << PIECE_SHIFT;
}

bool dfrc_header_after(dfrc_header header, const dfrc_label *label, dfrc_header *after) {
    *after = (dfrc_header){header.first_byte, header.length, header.sequence + 1};
    if (header_piece(header) == DFRC_PIECE_FIRST)
        after->first_byte = as_piece(DFRC_PIECE_MIDDLE);
    if (label && !label->repair) {
        const uint64_t size = header.length - DFRC_LABEL_BYTES, sent = size * after->sequence;
        if (label->length > sent && label->length - sent <= size) {
            after->first_byte |= FLAG_LAST;
            after->length = (uint32_t)(label->length - sent) + DFRC_LABEL_BYTES;
        }
    }
    return !(header.first_byte & FLAG_LAST) && header_piece(header) != DFRC_PIECE_FINAL;
}

bool dfrc_header_before(dfrc_header header, uint32_t packet_bytes, dfrc_header *before) {
    const dfrc_piece piece = header_piece(header);
    *before =
        (dfrc_header){header.first_byte & ~(unsigned)FLAG_LAST, header.length, header.sequence - 1};
    if ((header.first_byte & FLAG_LAST) || piece == DFRC_PIECE_FINAL)
        before->length = packet_bytes + (header_is_labelled(header) ? DFRC_LABEL_BYTES : 0);
    /* A middle piece would have been guessed from the one before it. */
    if (piece != DFRC_PIECE_WHOLE)
        before->first_byte = as_piece(DFRC_PIECE_FIRST);
    return header.sequence > 0 && piece != DFRC_PIECE_FIRST && !header_is_repair(header);
}
