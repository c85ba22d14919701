#include "link/link_private.h"
#include "tag/packet_format.h"

#include <dfrc/datagram.h>

struct dfrc_splitter {
    dfrc_arena arena;
    size_t packet_bytes;
    uint8_t *bytes; /* the datagram, and then its check */
    size_t length, sent;
    bool pending, last;
};

dfrc_splitter *dfrc_splitter_create(const dfrc_link *link, dfrc_error *error) {
    dfrc_splitter *s = dfrc_object_create(sizeof *s, error);
    if (!s)
        return NULL;
    s->packet_bytes = (size_t)link->spec.packet_bytes;
    s->bytes = TAKE(&s->arena, uint8_t, DFRC_MAX_DATAGRAM_BYTES + DFRC_PACKET_CHECK_BYTES);
    if (dfrc_arena_check(&s->arena, error))
        return s;
    dfrc_splitter_destroy(s);
    return NULL;
}

void dfrc_splitter_destroy(dfrc_splitter *splitter) {
    dfrc_object_destroy(splitter);
}

void dfrc_splitter_reset(dfrc_splitter *splitter) {
    splitter->pending = false;
}

bool dfrc_splitter_start(dfrc_splitter *splitter, const uint8_t *bytes, size_t length, bool last) {
    dfrc_splitter *s = splitter;
    if (length > DFRC_MAX_DATAGRAM_BYTES)
        return false;
    if (length > 0)
        memcpy(s->bytes, bytes, length);
    put_number(s->bytes + length, DFRC_PACKET_CHECK_BYTES, dfrc_crc32(0, bytes, (uint32_t)length));
    s->length = length;
    s->sent = 0;
    s->pending = true;
    s->last = last;
    return true;
}

static dfrc_piece next_piece(const dfrc_splitter *s) {
    const size_t left = s->length - s->sent;
    if (s->sent == 0)
        return left <= s->packet_bytes ? DFRC_PIECE_WHOLE : DFRC_PIECE_FIRST;
    /* The largest packets have no room for the check, which then goes alone. */
    return left <= s->packet_bytes && left + DFRC_PACKET_CHECK_BYTES <= DFRC_MAX_PACKET_BYTES
               ? DFRC_PIECE_FINAL
               : DFRC_PIECE_MIDDLE;
}

bool dfrc_splitter_next(dfrc_splitter *splitter, dfrc_packet_encoder *encoder) {
    dfrc_splitter *s = splitter;
    if (!s->pending)
        return false;
    const dfrc_piece piece = next_piece(s);
    const bool ends = piece == DFRC_PIECE_WHOLE || piece == DFRC_PIECE_FINAL;
    const size_t length = min_size(s->length - s->sent, s->packet_bytes),
                 trailer = piece == DFRC_PIECE_FINAL ? DFRC_PACKET_CHECK_BYTES : 0;
    if (!dfrc_packet_encoder_send_piece(encoder, s->bytes + s->sent, (uint32_t)(length + trailer),
                                        ends && s->last, piece))
        return false;
    s->sent += length;
    s->pending = !ends;
    return true;
}
