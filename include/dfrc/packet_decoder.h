/** @file
 * Finds and decodes packets in one sender's soft values. */
#ifndef DFRC_PACKET_DECODER_H
#define DFRC_PACKET_DECODER_H

#include <dfrc/link.h>
#include <dfrc/packet_encoder.h>

DFRC_BEGIN_C

typedef struct {
    const uint8_t *payload; /**< valid until the handler returns */
    size_t length;
    uint32_t sequence;
    uint32_t lost; /**< packets missing just before this one */
    bool last;     /**< ends a file */
} dfrc_packet;

typedef struct {
    uint64_t packets;
    uint64_t bytes;
    uint64_t lost;    /**< by sequence number, counted from 0 */
    uint64_t damaged; /**< a good header, but a bad or cut-off body */
} dfrc_packet_counts;

typedef void dfrc_packet_handler(void *context, const dfrc_packet *packet);

typedef struct dfrc_packet_decoder dfrc_packet_decoder;

DFRC_API dfrc_packet_decoder *dfrc_packet_decoder_create(const dfrc_link *link, dfrc_sender sender,
                                                         dfrc_packet_handler *handler,
                                                         void *context, dfrc_error *error);
DFRC_API void dfrc_packet_decoder_destroy(dfrc_packet_decoder *decoder);
DFRC_API void dfrc_packet_decoder_reset(dfrc_packet_decoder *decoder);

/** `soft` is frames x bits. The handler gets each packet whose CRC holds. */
DFRC_API void dfrc_packet_decoder_push(dfrc_packet_decoder *decoder, const float *soft,
                                       size_t frames);

/** Says that so many frames are missing before the next that is pushed, as after a fade. They count
 * as erasures. A packet is also tried without them, in case the sender had paused. */
DFRC_API void dfrc_packet_decoder_erase(dfrc_packet_decoder *decoder, uint64_t frames);

/** At the end of the stream: tries a packet that was cut off, and then looks behind its header. */
DFRC_API void dfrc_packet_decoder_finish(dfrc_packet_decoder *decoder);

/** What part of a datagram the packet is that the handler now has. Call it from there alone. For a
 * final piece, `check` gets the datagram's CRC, which is no part of the payload. */
DFRC_API dfrc_piece dfrc_packet_decoder_piece(const dfrc_packet_decoder *decoder, uint32_t *check);

/** Likewise: the label of a transfer's packet, which is no part of the payload; or NULL. */
DFRC_API const dfrc_label *dfrc_packet_decoder_label(const dfrc_packet_decoder *decoder);

/** Makes the handler get repair packets too. They are in no count, and their `lost` is 0. */
DFRC_API void dfrc_packet_decoder_want_repairs(dfrc_packet_decoder *decoder, bool wanted);

DFRC_API dfrc_packet_counts dfrc_packet_decoder_counts(const dfrc_packet_decoder *decoder);

DFRC_END_C
#endif
