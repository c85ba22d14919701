/** @file
 * Sends a file from memory as a transfer, round and round. Freestanding, for the tag. */
#ifndef DFRC_REPEATER_H
#define DFRC_REPEATER_H

#include <dfrc/packet_encoder.h>

DFRC_BEGIN_C

/** Public only so that firmware can allocate it. */
typedef struct {
    dfrc_label label;
    const uint8_t *file;
    uint8_t *buffer;
    uint32_t packet_bytes, offset, sequence;
} dfrc_repeater;

/** Reads all of `file` for its checksum, so call it outside interrupts. The file must then stay as
 * it is. `buffer` takes one packet and its label: so it has `buffer_bytes` - DFRC_LABEL_BYTES bytes
 * of payload. Returns false unless that is from 1 to DFRC_MAX_PACKET_BYTES. */
DFRC_API bool dfrc_repeater_init(dfrc_repeater *repeater, const uint8_t *file, uint32_t length,
                                 uint8_t *buffer, uint32_t buffer_bytes);

/** Gives the encoder the next packet. Returns false, and does nothing, if it is busy. */
DFRC_API bool dfrc_repeater_next(dfrc_repeater *repeater, dfrc_packet_encoder *encoder);

DFRC_END_C
#endif
