/** @file
 * Turns packets into a stream of frame messages. docs/on-air-format.md gives the format.
 *
 * Freestanding, for the tag: no heap, no floating point, no division, and no buffer but the
 * caller's payload. Each coded bit is worked out from the payload when its turn comes. */
#ifndef DFRC_PACKET_ENCODER_H
#define DFRC_PACKET_ENCODER_H

#include <dfrc/api.h>

#include <stdbool.h>
#include <stdint.h>

DFRC_BEGIN_C

enum { DFRC_MAX_PACKET_BYTES = 8192, DFRC_PACKET_HEADER_BYTES = 9, DFRC_PACKET_CHECK_BYTES = 4 };

/** What part of a datagram a packet is. Only the first kind is in version 1 of the format. */
typedef enum {
    DFRC_PIECE_WHOLE = 0,
    DFRC_PIECE_FIRST,
    DFRC_PIECE_MIDDLE,
    DFRC_PIECE_FINAL /**< its payload ends with the datagram's CRC-32 */
} dfrc_piece;

enum { DFRC_LABEL_BYTES = 13 };

/** What each packet of a transfer says of it. The first two together are its identity. */
typedef struct {
    uint64_t checksum; /**< the CRC-64 of the whole file */
    uint64_t length;   /**< of the file; under 2^40 */
    bool repair;       /**< the packet is no part of the file, and can stand in for one that is */
    bool repeats;      /**< the sender goes round and round */
} dfrc_label;

/** Walks a section's coded bits in the order in which they are sent. */
typedef struct {
    uint32_t size, stride, index, left;
    uint16_t whitener;
} dfrc_packet_cursor;

/** Public only so that firmware can allocate it. */
typedef struct {
    const uint8_t *payload;
    uint16_t length;
    uint8_t header[DFRC_PACKET_HEADER_BYTES];
    uint8_t check[DFRC_PACKET_CHECK_BYTES];
    uint8_t section;
    bool fec;
    uint32_t sequence;
    uint32_t idle;
    dfrc_packet_cursor cursor;
} dfrc_packet_encoder;

/** Also resets an encoder that is in use. `seed` sets the words of idle frames. */
DFRC_API void dfrc_packet_encoder_init(dfrc_packet_encoder *encoder, bool fec, uint32_t seed);

DFRC_API bool dfrc_packet_encoder_busy(const dfrc_packet_encoder *encoder);

/** `payload` must stay as it is while the encoder is busy. `last` marks the end of a file.
 * Returns false, and does nothing, if the encoder is busy or the payload too long. */
DFRC_API bool dfrc_packet_encoder_send(dfrc_packet_encoder *encoder, const uint8_t *payload,
                                       uint32_t length, bool last);

/** The same for one piece of a datagram. dfrc_splitter makes those. */
DFRC_API bool dfrc_packet_encoder_send_piece(dfrc_packet_encoder *encoder, const uint8_t *payload,
                                             uint32_t length, bool last, dfrc_piece piece);

/** The same for a packet of a transfer, whose `sequence` is its place. The label is written behind
 * the payload, which must have room for DFRC_LABEL_BYTES more. */
DFRC_API bool dfrc_packet_encoder_send_labelled(dfrc_packet_encoder *encoder, uint8_t *payload,
                                                uint32_t length, bool last, uint32_t sequence,
                                                const dfrc_label *label);

/** Writes the next frame's message of `bits` bits, in 32-bit parts with the lowest first.
 * Whatever no packet fills is pseudo-random. */
DFRC_API void dfrc_packet_encoder_next(dfrc_packet_encoder *encoder, int bits, uint32_t *message);

/** The bits on the air for a payload. A packet starts with a frame. */
DFRC_API uint32_t dfrc_packet_bits(uint32_t length, bool fec);

DFRC_END_C
#endif
