/* The soft values that the packet decoder holds: those that it has yet to search, and a packet's
 * worth before them. Places count values since the stream began. */
#ifndef DFRC_TAPE_H
#define DFRC_TAPE_H

#include "common/common.h"

typedef struct {
    size_t frame_bits;
    size_t longest;  /* packet, in whole frames' worth of values */
    size_t capacity; /* values */
    float *soft;
    bool *supposed; /* for each frame: it was only said to be missing */
    float *joined;
    uint64_t first, end;
} dfrc_tape;

bool dfrc_tape_init(dfrc_tape *tape, dfrc_arena *arena, size_t frame_bits, size_t longest_packet);

/* Adds frames, or erasures if `soft` is NULL. Returns how many, which is 1 or more if no more than
 * two packets' worth lie behind `searched`. */
size_t dfrc_tape_append(dfrc_tape *tape, const float *soft, size_t frames, uint64_t searched);

static inline const float *tape_at(const dfrc_tape *tape, uint64_t place) {
    return tape->soft + (place - tape->first);
}

static inline size_t tape_whole_frames(const dfrc_tape *tape, size_t bits) {
    return (bits + tape->frame_bits - 1) / tape->frame_bits * tape->frame_bits;
}

bool dfrc_tape_has_erasures(const dfrc_tape *tape, uint64_t place, size_t bits);

/* Where `bits` values from `place` end if no supposed frame counts. It may lie past the end. */
uint64_t dfrc_tape_end_of_real(const dfrc_tape *tape, uint64_t place, size_t bits);

/* Those values, in a row. They last until the next call. */
const float *dfrc_tape_join_real(dfrc_tape *tape, uint64_t place, size_t bits);

#endif
