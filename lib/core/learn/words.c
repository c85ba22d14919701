#include "learn/words.h"

enum {
    MOST_WHOLE_BITS = 8, /* of a pilot-aided message; beyond it the search is local */
    MOST_COMPARED = 256  /* words whose nearest rival is sought */
};

static bool has_complex_symbols(const dfrc_link_sender *sender) {
    const dfrc_code *code = &sender->code;
    const dfrc_cf32 *symbols = code->words ? code->codebook : code->pilot;
    const int count = code->words ? code->words * code->word_length : code->pilot_length;
    bool found = !code->words && code->alphabet != DFRC_BPSK;
    for (int i = 0; i < count; i++)
        found |= cimagf(symbols[i]) != 0;
    return found;
}

/* The first word of a list that is not whole has its nearest rivals beside it. */
static double least_distance(const dfrc_words *w) {
    double least = INFINITY;
    for (int a = 0; a < (w->is_whole ? min_int(w->count, MOST_COMPARED) : 1); a++)
        for (int b = a + 1; b < min_int(w->count, MOST_COMPARED); b++) {
            cf64 sum = 0;
            double energy = 0;
            for (int p = 0; p < w->pulses; p++) {
                const cf64 difference = word_symbol(w, a, p) - word_symbol(w, b, p);
                sum += difference;
                energy += norm(difference);
            }
            least = min_real(least, energy - norm(sum) / w->pulses);
        }
    return isfinite(least) ? least : w->pulses;
}

bool dfrc_words_take_room(dfrc_words *words, dfrc_arena *arena) {
    dfrc_words *w = words;
    w->re = TAKE(arena, float, w->pulses * w->width);
    w->im = TAKE(arena, float, w->is_complex ? w->pulses * w->width : 0);
    w->labels = TAKE(arena, uint8_t, w->pulses);
    return !arena->failed;
}

bool dfrc_words_init(dfrc_words *words, const dfrc_setup *setup, int sender) {
    dfrc_words *w = words;
    const dfrc_link_sender *own = &setup->link->sender[sender];
    const dfrc_code *code = &own->code;
    *w = (dfrc_words){.sender = own,
                      .index = sender,
                      .pulses = setup->pulses,
                      .is_complex = has_complex_symbols(own),
                      .is_whole = code->words || own->bits <= MOST_WHOLE_BITS};
    w->count = code->words   ? code->words
               : w->is_whole ? 1 << own->bits
                             : 1 + code->data_symbols * (alphabet_size(w) - 1);
    w->width = padded(w->count);
    if (!dfrc_words_take_room(w, setup->arena))
        return false;
    for (uint32_t word = 0; w->is_whole && word < (uint32_t)w->count; word++) {
        dfrc_cf32 symbols[DFRC_MAX_PULSES];
        dfrc_link_word(setup->link, (dfrc_sender)sender, &word, symbols);
        for (int p = 0; p < w->pulses; p++)
            set_symbol(w, (int)word, p, symbols[p]);
    }
    if (!w->is_whole)
        dfrc_words_spell(w);
    w->nearest = least_distance(w);
    return true;
}

void dfrc_words_spell(dfrc_words *words) {
    dfrc_words *w = words;
    const dfrc_code *code = &w->sender->code;
    for (int p = 0; p < w->pulses; p++) {
        const int symbol = p - code->pilot_length;
        const dfrc_cf32 first = symbol < 0 ? code->pilot[p] : w->sender->points[w->labels[symbol]];
        for (int word = 0; word < w->count; word++)
            set_symbol(w, word, p, first);
        for (int label = 0; symbol >= 0 && label < alphabet_size(w); label++)
            set_symbol(w, neighbour(w, symbol, label), p, w->sender->points[label]);
    }
}
