/* Decodes one coded section of a packet: the header or the body. */
#ifndef DFRC_SECTION_H
#define DFRC_SECTION_H

#include "common/common.h"

#include <dfrc/packet_encoder.h>

enum { MOST_BODY_BYTES = DFRC_MAX_PACKET_BYTES + DFRC_LABEL_BYTES + DFRC_PACKET_CHECK_BYTES };

typedef struct {
    bool fec;
    void *viterbi;
    uint8_t *symbols; /* in the code's order: 0 is surely a 0, and 255 surely a 1 */
} dfrc_section_decoder;

bool dfrc_section_init(dfrc_section_decoder *decoder, dfrc_arena *arena, bool fec);
void dfrc_section_free(dfrc_section_decoder *decoder);

/* Undoes whitening, interleaving and the code. `soft` is in the order of the air. */
void dfrc_section_decode(dfrc_section_decoder *decoder, const float *soft, uint32_t sequence,
                         uint8_t *bytes, uint32_t length);

#endif
