#include "common/algebra.h"
#include "link/link_private.h"

#include <dfrc/codebook.h>

enum { MOST_BITS = 12 };

dfrc_sidelobes dfrc_link_sidelobes(const dfrc_link *link) {
    const dfrc_code *code = &link->sender[DFRC_SOURCE].code;
    const int bits = link->sender[DFRC_SOURCE].bits, length = code->word_length;
    const bool sampled = bits > MOST_BITS;
    const int words = code->words ? code->words : 1 << min_int(bits, MOST_BITS);
    double peak = 0, total = 0;
    for (int i = 0; i < words; i++) {
        uint32_t message[MAX_MESSAGE_SIZE] = {(uint32_t)i};
        dfrc_cf32 word[DFRC_MAX_WORD_LENGTH];
        dfrc_random random = dfrc_random_at(0, RANDOM_CODEBOOK, (uint64_t)i);
        /* The sample keeps message 0: a constant run of data is usually the worst word. */
        if (sampled && i > 0)
            dfrc_random_message(link, DFRC_SOURCE, &random, message);
        dfrc_link_word(link, DFRC_SOURCE, message, word);
        const double main_lobe = norm(dfrc_correlate(word, word, length, 0));
        double sum = 0;
        for (int lag = 1; lag < length; lag++) {
            const double lobe = norm(dfrc_correlate(word, word, length, lag)) / main_lobe;
            peak = max_real(lobe, peak);
            sum += 2 * lobe;
        }
        total = max_real(sum, total);
    }
    return (dfrc_sidelobes){
        .psl_db = to_db(peak), .islr_db = to_db(total), .words = words, .sampled = sampled};
}
