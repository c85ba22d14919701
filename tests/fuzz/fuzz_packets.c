/* Real packets, cut and overwritten as the input says. Whatever comes out must be one of them. */
#include "bytes.h"

enum { LENGTH = 40, BITS = 4, MOST_FRAMES = 256 };

static dfrc_joiner *joiner;

static void check(__attribute__((unused)) void *context, const dfrc_packet *packet) {
    /* The packets pass for pieces of any kind, and so can never make a datagram's check. */
    const dfrc_piece piece = (dfrc_piece)(packet->sequence * 2654435761u >> 30);
    require(!dfrc_joiner_add(joiner, packet, piece, 1) == (piece != DFRC_PIECE_WHOLE));
    require(packet->length == packet->sequence % LENGTH);
    for (size_t i = 0; i < packet->length; i++)
        require(packet->payload[i] == (uint8_t)(packet->sequence + i));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static dfrc_link *link;
    if (!link)
        link = dfrc_link_create_builtin("paper", NULL);
    joiner = dfrc_joiner_create(NULL);
    dfrc_packet_decoder *decoder = dfrc_packet_decoder_create(link, DFRC_TAG, check, NULL, NULL);
    dfrc_packet_encoder encoder;
    dfrc_packet_encoder_init(&encoder, true, 0);
    uint8_t payload[LENGTH];
    for (bytes in = {data, size}; in.left;) {
        const int action = take_byte(&in) % 4, frames = take_byte(&in);
        float soft[MOST_FRAMES * BITS];
        for (int frame = 0; frame < frames; frame++) {
            if (!dfrc_packet_encoder_busy(&encoder)) {
                for (uint32_t i = 0; i < LENGTH; i++)
                    payload[i] = (uint8_t)(encoder.sequence + i);
                require(
                    dfrc_packet_encoder_send(&encoder, payload, encoder.sequence % LENGTH, false));
            }
            uint32_t message;
            dfrc_packet_encoder_next(&encoder, BITS, &message);
            for (int bit = 0; bit < BITS; bit++)
                soft[frame * BITS + bit] = action == 1 && frames < 32        ? take_float(&in)
                                           : message >> (BITS - 1 - bit) & 1 ? -3.0f
                                                                             : 3.0f;
        }
        if (action != 2)
            dfrc_packet_decoder_push(decoder, soft, (size_t)frames);
        else
            dfrc_packet_decoder_erase(decoder, (uint64_t)take_byte(&in) << take_byte(&in) % 8);
        if (action == 3 && frames == 0)
            dfrc_packet_decoder_finish(decoder);
    }
    dfrc_packet_decoder_finish(decoder);
    dfrc_packet_decoder_destroy(decoder);
    dfrc_joiner_destroy(joiner);
    return 0;
}
