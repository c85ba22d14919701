/* What Propositions 1 and 2 ask of a tag, and the same between any two tags. */
#include "common/algebra.h"
#include "link/link_private.h"

#include <stdlib.h>

static const dfrc_cf32 *word_of(const dfrc_link *link, int sender, int index) {
    return link->sender[sender].code.codebook + index * link->spec.pulses;
}

static bool equal_but_for_phase(const dfrc_cf32 *word, const dfrc_cf32 *other, int length) {
    const dfrc_cf32 phase = word[0] * conjf(other[0]);
    int p = 1;
    while (p < length && normf(word[p] - phase * other[p]) < square(5 * SYMBOL_TOLERANCE))
        p++;
    return p == length;
}

static bool check_balance(const dfrc_link *link, int sender, int index, dfrc_error *error) {
    cf64 sum = 0;
    for (int p = 0; p < link->spec.pulses; p++)
        sum += word_of(link, sender, index)[p];
    if (cabs(sum) <= SYMBOL_TOLERANCE * link->spec.pulses)
        return true;
    dfrc_set_error(error, "%s word %d sums to %.4g", dfrc_sender_name(link->senders, sender), index,
                   creal(sum));
    if (fabs(cimag(sum)) > SYMBOL_TOLERANCE)
        dfrc_append_error(error, "%+.4gj", cimag(sum));
    dfrc_append_error(error, "; pilot-free tag words must sum to 0");
    return false;
}

/* Against the words before it, of its own tag and of the earlier ones. */
static bool check_unlike(const dfrc_link *link, int sender, int index, dfrc_error *error) {
    for (int rival = DFRC_TAG; rival <= sender; rival++)
        for (int i = 0; i < (rival == sender ? index : link->sender[rival].code.words); i++) {
            if (!equal_but_for_phase(word_of(link, sender, index), word_of(link, rival, i),
                                     link->spec.pulses))
                continue;
            if (rival == sender)
                return dfrc_fail(error,
                                 "%s words %d and %d are equal up to a sign or phase, which an "
                                 "unknown channel hides (Proposition 1); replace one",
                                 dfrc_sender_name(link->senders, sender), i, index);
            return dfrc_fail(error,
                             "tag %d word %d and tag %d word %d are the same up to a sign or "
                             "phase, so the reader cannot tell which tag sent it (Proposition 1); "
                             "give each tag different words, as `dfrc design --tags %d` does",
                             rival, i, sender, index, link->senders - DFRC_TAG);
        }
    return true;
}

bool dfrc_check_tag_codebooks(const dfrc_link *link, dfrc_error *error) {
    for (int sender = DFRC_TAG; sender < link->senders; sender++)
        for (int i = 0; i < link->sender[sender].code.words; i++)
            if (!check_balance(link, sender, i, error) || !check_unlike(link, sender, i, error))
                return false;
    return true;
}

/* Whether a row of ones and the pilots of the tags in the bit mask are independent, over the pulses
 * that all of those pilots cover. */
static bool pilots_independent(const dfrc_link *link, uint32_t tags, cf64 *matrix) {
    int pulses = link->spec.pulses, rows = 1;
    for (int sender = DFRC_TAG; sender < link->senders; sender++)
        if (tags >> sender & 1)
            pulses = min_int(pulses, link->sender[sender].code.pilot_length);
    for (int p = 0; p < pulses; p++)
        matrix[p] = 1;
    for (int sender = DFRC_TAG; sender < link->senders; rows += (int)(tags >> sender++ & 1))
        for (int p = 0; (tags >> sender & 1) && p < pulses; p++)
            matrix[rows * pulses + p] = link->sender[sender].code.pilot[p];
    return dfrc_pseudo_inverse(matrix, rows, pulses, NULL) == rows;
}

static bool check_pilots_with(const dfrc_link *link, cf64 *matrix, dfrc_error *error) {
    for (int sender = DFRC_TAG; sender < link->senders; sender++) {
        if (!pilots_independent(link, 1u << sender, matrix))
            return dfrc_fail(error,
                             "the %s pilot needs at least two different symbols, such as +-, to "
                             "tell the tag from the direct path (Proposition 2)",
                             dfrc_sender_name(link->senders, sender));
        for (int rival = DFRC_TAG; rival < sender; rival++)
            if (!pilots_independent(link, 1u << sender | 1u << rival, matrix))
                return dfrc_fail(error,
                                 "the pilots of tag %d and tag %d can look the same beside the "
                                 "direct path (Proposition 2); give each tag a different pilot of "
                                 "at least %d symbols",
                                 rival, sender, link->senders);
        if (!pilots_independent(link, (2u << sender) - 2, matrix))
            return dfrc_fail(error,
                             "the pilot of tag %d can look like a mix of the earlier tags' pilots "
                             "(Proposition 2); give each tag an independent pilot of at least %d "
                             "symbols",
                             sender, link->senders);
    }
    return true;
}

bool dfrc_check_tag_pilots(const dfrc_link *link, dfrc_error *error) {
    cf64 *matrix = calloc((size_t)link->senders * (size_t)link->spec.pulses, sizeof *matrix);
    if (!matrix)
        return dfrc_fail(error, "out of memory");
    const bool passed = check_pilots_with(link, matrix, error);
    free(matrix);
    return passed;
}
