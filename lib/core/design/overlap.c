#include "common/algebra.h"
#include "link/link_private.h"

#include <dfrc/design.h>

#include <stdlib.h>

/* The lower left block of the pair's Cholesky factor is Xi_b^H times an orthonormal basis of word
 * a's subspace, so its squared norm is the energy of Xi_b in that subspace. */
bool dfrc_link_overlap(const dfrc_link *link, dfrc_sender sender, dfrc_overlap *overlap,
                       dfrc_error *error) {
    if (link->spec.scheme != DFRC_PILOT_FREE)
        return dfrc_fail(error, "overlap is measured between the words of a pilot-free link");
    if (!check_sender(link, sender, error))
        return false;
    const dfrc_code *code = &link->sender[sender].code;
    const int taps = sender >= DFRC_TAG ? 1 : link->spec.taps, length = code->word_length;
    cf64 *lags = calloc((size_t)(code->words + 4 * taps) * (size_t)taps, sizeof *lags);
    if (!lags)
        return dfrc_fail(error, "out of memory");
    cf64 *gram = lags + code->words * taps;
    *overlap = (dfrc_overlap){0, 0};
    for (int b = 0; b < code->words; b++) {
        const dfrc_cf32 *word = code->codebook + b * length;
        for (int lag = 0; lag < taps; lag++)
            lags[b * taps + lag] = dfrc_correlate(word, word, length, lag);
        for (int a = 0; a < b; a++) {
            (void)dfrc_words_separable(code->codebook + a * length, word, lags + a * taps,
                                       lags + b * taps, length, taps, gram);
            double energy = 0;
            for (int i = 0; i < taps * taps; i++)
                energy += norm(gram[(taps + i / taps) * 2 * taps + i % taps]);
            const double share = energy / (taps * creal(lags[b * taps]));
            overlap->worst = max_real(share, overlap->worst);
            overlap->mean += share / (code->words * (code->words - 1.0) / 2);
        }
    }
    free(lags);
    return true;
}
