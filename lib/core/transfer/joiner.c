#include "common/common.h"
#include "tag/packet_format.h"

#include <dfrc/datagram.h>

struct dfrc_joiner {
    dfrc_arena arena;
    uint8_t *bytes;
    dfrc_packet datagram;
    uint32_t pieces; /* in `bytes` */
    uint32_t lost;
};

dfrc_joiner *dfrc_joiner_create(dfrc_error *error) {
    dfrc_joiner *j = dfrc_object_create(sizeof *j, error);
    if (!j)
        return NULL;
    j->bytes = TAKE(&j->arena, uint8_t, DFRC_MAX_DATAGRAM_BYTES);
    if (dfrc_arena_check(&j->arena, error))
        return j;
    dfrc_joiner_destroy(j);
    return NULL;
}

void dfrc_joiner_destroy(dfrc_joiner *joiner) {
    dfrc_object_destroy(joiner);
}

void dfrc_joiner_reset(dfrc_joiner *joiner) {
    joiner->pieces = joiner->lost = 0;
}

static void give_up(dfrc_joiner *j) {
    j->lost += j->pieces;
    j->pieces = 0;
}

static const dfrc_packet *complete(dfrc_joiner *j, bool last) {
    j->datagram.last = last;
    j->datagram.lost = j->lost;
    dfrc_joiner_reset(j);
    return &j->datagram;
}

const dfrc_packet *dfrc_joiner_add(dfrc_joiner *joiner, const dfrc_packet *packet, dfrc_piece piece,
                                   uint32_t check) {
    dfrc_joiner *j = joiner;
    dfrc_packet *whole = &j->datagram;
    j->lost += packet->lost;
    if (piece == DFRC_PIECE_WHOLE) {
        give_up(j);
        *whole = *packet;
        return complete(j, packet->last);
    }
    if (piece == DFRC_PIECE_FIRST) {
        give_up(j);
        *whole = (dfrc_packet){.payload = j->bytes, .sequence = packet->sequence};
    }
    const bool follows = (piece == DFRC_PIECE_FIRST || j->pieces > 0) &&
                         packet->sequence == whole->sequence + j->pieces &&
                         packet->length <= DFRC_MAX_DATAGRAM_BYTES - whole->length;
    j->pieces++;
    if (!follows) {
        give_up(j);
        return NULL;
    }
    memcpy(j->bytes + whole->length, packet->payload, packet->length);
    whole->length += packet->length;
    if (piece != DFRC_PIECE_FINAL)
        return NULL;
    /* The numbers alone would let a sender that has started again finish another's datagram. */
    if (dfrc_crc32(0, j->bytes, (uint32_t)whole->length) == check)
        return complete(j, packet->last);
    give_up(j);
    return NULL;
}
