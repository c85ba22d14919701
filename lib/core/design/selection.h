/* Picks and orders a codebook out of a pool of words of +1 and -1. */
#ifndef DFRC_SELECTION_H
#define DFRC_SELECTION_H

#include "link/link_private.h"

typedef struct {
    const int8_t *words; /* count x length, all different */
    int count, length;
    int taps; /* 1 for the tag */
} dfrc_word_pool;

static inline int count_bits(uint64_t x) {
    x -= x >> 1 & 0x5555555555555555u;
    x = (x & 0x3333333333333333u) + (x >> 2 & 0x3333333333333333u);
    return (int)(((x + (x >> 4)) & 0x0F0F0F0F0F0F0F0Fu) * 0x0101010101010101u >> 56);
}

bool dfrc_select_words(const dfrc_word_pool *pool, int words, dfrc_cf32 *codebook,
                       dfrc_error *error);

#endif
