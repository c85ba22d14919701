/* The tag's words that a frame is matched with.
 *
 * A codebook is matched whole. So are a pilot-aided tag's messages, if they are few; otherwise the
 * list is one word, and all that differ from it in one symbol. */
#ifndef DFRC_WORDS_H
#define DFRC_WORDS_H

#include "learn/pulse_taps.h"

typedef struct {
    const dfrc_link_sender *sender;
    int index;                /* of that sender */
    int pulses, count, width; /* width: count, padded */
    bool is_complex, is_whole;
    float *re, *im;  /* [pulse][word] */
    uint8_t *labels; /* of the list's first word, unless the list is whole */
    double nearest;  /* the least squared distance between two words, less their means */
} dfrc_words;

bool dfrc_words_init(dfrc_words *words, const dfrc_setup *setup, int sender);

/* Gives a list, or a copy of one, tables of its own. */
bool dfrc_words_take_room(dfrc_words *words, dfrc_arena *arena);

static inline dfrc_cf32 word_symbol(const dfrc_words *words, int word, int pulse) {
    const int at = pulse * words->width + word;
    return CMPLXF(words->re[at], words->is_complex ? words->im[at] : 0);
}

static inline void set_symbol(dfrc_words *w, int word, int pulse, dfrc_cf32 symbol) {
    w->re[pulse * w->width + word] = crealf(symbol);
    if (w->is_complex)
        w->im[pulse * w->width + word] = cimagf(symbol);
}

static inline void copy_word(const dfrc_words *words, int index, dfrc_cf32 *word) {
    for (int p = 0; p < words->pulses; p++)
        word[p] = word_symbol(words, index, p);
}

/* The rest is for a list that is not whole. */

/* Makes the list from `labels`. */
void dfrc_words_spell(dfrc_words *words);

static inline int alphabet_size(const dfrc_words *words) {
    return 1 << words->sender->code.alphabet;
}

/* The word that is the first, but for this label at this data symbol. */
static inline int neighbour(const dfrc_words *words, int symbol, int label) {
    const int change = label ^ words->labels[symbol];
    return change ? symbol * (alphabet_size(words) - 1) + change : 0;
}

#endif
