/* A packet's header as numbers, and what it says of its neighbours'. */
#ifndef DFRC_HEADER_H
#define DFRC_HEADER_H

#include "tag/packet_format.h"

typedef struct {
    unsigned first_byte;
    uint32_t length; /* of the payload and the trailer */
    uint32_t sequence;
} dfrc_header;

static inline bool header_is_labelled(dfrc_header header) {
    return header.first_byte >> VERSION_SHIFT == LABELLED_VERSION;
}

static inline bool header_is_repair(dfrc_header header) {
    return header_is_labelled(header) && (header.first_byte & FLAG_REPAIR);
}

static inline dfrc_piece header_piece(dfrc_header header) {
    return header.first_byte >> VERSION_SHIFT == PIECE_VERSION
               ? (dfrc_piece)(header.first_byte >> PIECE_SHIFT & PIECE_MASK)
               : DFRC_PIECE_WHOLE;
}

/* The bytes at the end that are a label or a datagram's check, and not data. */
static inline uint32_t header_trailer(dfrc_header header) {
    return header_is_labelled(header)                 ? DFRC_LABEL_BYTES
           : header_piece(header) == DFRC_PIECE_FINAL ? DFRC_PACKET_CHECK_BYTES
                                                      : 0;
}

/* False if the header's own check fails, or it is of no kind that this release knows. */
bool dfrc_header_read(const uint8_t *bytes, dfrc_header *header);

/* What the body's CRC starts from. */
uint32_t dfrc_header_crc(dfrc_header header);

dfrc_label dfrc_label_read(dfrc_header header, const uint8_t *body);

/* The likeliest header of the packet after this one, and of the one before it. A wrong guess does
 * no harm, as the body's CRC covers the header. Each returns false if there is none. */
bool dfrc_header_after(dfrc_header header, const dfrc_label *label, dfrc_header *after);
bool dfrc_header_before(dfrc_header header, uint32_t packet_bytes, dfrc_header *before);

#endif
