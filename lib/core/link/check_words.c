/* The paper's Propositions 1 and 2. What they ask of tags is in check_tags.c. */
#include "common/algebra.h"
#include "link/link_private.h"

#include <stdlib.h>

/* Multiply-adds that the check of all pairs may take: some seconds. */
static const double MAX_PAIR_WORK = 1.5e10;

static bool check_symbols(const dfrc_link *link, int sender, dfrc_error *error) {
    const dfrc_code *code = &link->sender[sender].code;
    const char *name = dfrc_sender_name(link->senders, sender);
    const dfrc_cf32 *symbols = code->words ? code->codebook : code->pilot;
    const int length = code->words ? code->word_length : code->pilot_length;
    for (int i = 0; i < max_int(1, code->words) * length; i++) {
        const double size = cabs(symbols[i]);
        if (sender >= DFRC_TAG ? fabs(size - 1) <= SYMBOL_TOLERANCE : size <= 1e6)
            continue;
        if (code->words)
            dfrc_set_error(error, "%s word %d", name, i / length);
        else
            dfrc_set_error(error, "the %s pilot", name);
        dfrc_append_error(error, " has magnitude %g at symbol %d; %s", size, i % length,
                          sender >= DFRC_TAG ? "tag symbols must have magnitude 1"
                                             : "it must be 1e6 at most");
        return false;
    }
    return true;
}

static bool check_energy(const dfrc_code *code, dfrc_error *error) {
    for (int i = 0; i < code->words; i++) {
        const dfrc_cf32 *word = code->codebook + i * code->word_length;
        if (creal(dfrc_correlate(word, word, code->word_length, 0)) < 1e-12)
            return dfrc_fail(error, "source word %d is all zeros, or nearly; a pulse needs energy",
                             i);
    }
    return true;
}

bool dfrc_words_separable(const dfrc_cf32 *a, const dfrc_cf32 *b, const cf64 *lags_a,
                          const cf64 *lags_b, int length, int taps, cf64 *gram) {
    const int n = 2 * taps;
    for (int lag = 1 - taps; lag < taps; lag++) {
        const cf64 cross = dfrc_correlate(b, a, length, lag);
        for (int i = max_int(0, lag); i < min_int(taps, taps + lag); i++) {
            gram[(taps + i) * n + i - lag] = cross;
            if (lag < 0)
                continue;
            gram[i * n + i - lag] = lags_a[lag];
            gram[(taps + i) * n + taps + i - lag] = lags_b[lag];
        }
    }
    return dfrc_cholesky(gram, n, n);
}

static bool check_source_pairs(const dfrc_code *code, int taps, cf64 *lags, cf64 *gram,
                               dfrc_error *error) {
    for (int b = 0; b < code->words; b++) {
        const dfrc_cf32 *word = code->codebook + b * code->word_length;
        for (int lag = 0; lag < taps; lag++)
            lags[b * taps + lag] = dfrc_correlate(word, word, code->word_length, lag);
        for (int a = 0; a < b; a++)
            if (!dfrc_words_separable(code->codebook + a * code->word_length, word, lags + a * taps,
                                      lags + b * taps, code->word_length, taps, gram))
                return dfrc_fail(
                    error,
                    "source words %d and %d can look the same after channels of %d tap%s "
                    "(Proposition 1); replace one%s",
                    a, b, taps, taps > 1 ? "s" : "", taps > 1 ? ", or use fewer taps" : "");
    }
    return true;
}

bool dfrc_check_pair_work(int words, int length, int taps, dfrc_error *error) {
    return (double)words * words * taps * (length + 0.7 * taps * taps) <= MAX_PAIR_WORK ||
           dfrc_fail(error,
                     "%d source words of %d chips with %d taps are past the limit for checking "
                     "every pair; use fewer words or taps",
                     words, length, taps);
}

static bool check_proposition_1(const dfrc_link *link, dfrc_error *error) {
    const dfrc_code *code = &link->sender[DFRC_SOURCE].code;
    const int taps = link->spec.taps;
    if (code->word_length <= taps)
        return dfrc_fail(
            error, "source words have %d chips, but Proposition 1 needs more chips than taps (%d)",
            code->word_length, taps);
    if (!dfrc_check_pair_work(code->words, code->word_length, taps, error) ||
        !dfrc_check_tag_codebooks(link, error))
        return false;
    cf64 *work = calloc((size_t)(code->words + 4 * taps) * (size_t)taps, sizeof *work);
    if (!work)
        return dfrc_fail(error, "out of memory");
    const bool passed = check_source_pairs(code, taps, work, work + code->words * taps, error);
    free(work);
    return passed;
}

void dfrc_source_pilot_matrix(const dfrc_link *link, cf64 *matrix) {
    const dfrc_code *code = &link->sender[DFRC_SOURCE].code;
    for (int k = 0; k < code->pilot_length; k++)
        for (int q = 0; q < link->spec.taps; q++)
            *matrix++ = k >= q ? code->pilot[k - q] : 0;
}

void dfrc_tag_pilot_matrix(const dfrc_link *link, cf64 *matrix) {
    const dfrc_code *code = &link->sender[DFRC_TAG].code;
    for (int p = 0; p < code->pilot_length; p++) {
        *matrix++ = 1;
        *matrix++ = code->pilot[p];
    }
}

static bool check_proposition_2(const dfrc_link *link, dfrc_error *error) {
    const int taps = link->spec.taps;
    const int chips = link->sender[DFRC_SOURCE].code.pilot_length;
    if (chips < taps)
        return dfrc_fail(error,
                         "the source pilot has %d symbols, but Proposition 2 needs at least as "
                         "many as taps (%d)",
                         chips, taps);
    cf64 *matrix = calloc((size_t)chips * (size_t)taps, sizeof *matrix);
    if (!matrix)
        return dfrc_fail(error, "out of memory");
    dfrc_source_pilot_matrix(link, matrix);
    const int source_rank = dfrc_pseudo_inverse(matrix, chips, taps, NULL);
    free(matrix);
    if (source_rank != taps)
        return dfrc_fail(error,
                         "the source pilot resolves only %d of %d taps (Proposition 2); lengthen "
                         "it, and start it "
                         "with a symbol that is not 0",
                         source_rank, taps);
    return dfrc_check_tag_pilots(link, error);
}

bool dfrc_check_words(const dfrc_link *link, dfrc_error *error) {
    for (int sender = 0; sender < link->senders; sender++)
        if (!check_symbols(link, sender, error))
            return false;
    if (!check_energy(&link->sender[DFRC_SOURCE].code, error))
        return false;
    if (link->spec.waive_propositions)
        return true;
    return link->spec.scheme == DFRC_PILOT_FREE ? check_proposition_1(link, error)
                                                : check_proposition_2(link, error);
}
