/* Picks and orders a codebook out of a pool of words of +1 and -1. */
#ifndef DFRC_SELECTION_H
#define DFRC_SELECTION_H

#include "link/link_private.h"

typedef struct {
    const int8_t *words; /* count x length, all different */
    int count, length;
    int taps; /* 1 for the tag */
} dfrc_word_pool;

bool dfrc_select_words(const dfrc_word_pool *pool, int words, dfrc_cf32 *codebook,
                       dfrc_error *error);

#endif
