/** @file
 * Datagrams: messages that may be longer than a packet, and arrive whole or not at all. */
#ifndef DFRC_DATAGRAM_H
#define DFRC_DATAGRAM_H

#include <dfrc/packet_decoder.h>

DFRC_BEGIN_C

enum { DFRC_MAX_DATAGRAM_BYTES = 65535 };

/** Cuts datagrams into the link's packets. One that fits in a packet goes as a plain one. */
typedef struct dfrc_splitter dfrc_splitter;

DFRC_API dfrc_splitter *dfrc_splitter_create(const dfrc_link *link, dfrc_error *error);
DFRC_API void dfrc_splitter_destroy(dfrc_splitter *splitter);
DFRC_API void dfrc_splitter_reset(dfrc_splitter *splitter);

/** Copies a datagram in, in the place of the one before; the encoder must be done with that one.
 * Returns false, and does nothing, if it is too long. */
DFRC_API bool dfrc_splitter_start(dfrc_splitter *splitter, const uint8_t *bytes, size_t length,
                                  bool last);

/** Gives the encoder the next piece. Returns false if there is none, or the encoder is busy. */
DFRC_API bool dfrc_splitter_next(dfrc_splitter *splitter, dfrc_packet_encoder *encoder);

/** Puts datagrams together again. */
typedef struct dfrc_joiner dfrc_joiner;

DFRC_API dfrc_joiner *dfrc_joiner_create(dfrc_error *error);
DFRC_API void dfrc_joiner_destroy(dfrc_joiner *joiner);
DFRC_API void dfrc_joiner_reset(dfrc_joiner *joiner);

/** Takes a packet, with what dfrc_packet_decoder_piece says of it. Returns the datagram that it
 * completes, or NULL. That lasts until the next call, and no longer than the packet. Its `sequence`
 * is its first packet's, and `lost` counts the packets since the last datagram that are in none. */
DFRC_API const dfrc_packet *dfrc_joiner_add(dfrc_joiner *joiner, const dfrc_packet *packet,
                                            dfrc_piece piece, uint32_t check);

DFRC_END_C
#endif
