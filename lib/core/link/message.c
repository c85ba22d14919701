/* From messages to words. */
#include "link/link_private.h"

void dfrc_message_to_labels(const dfrc_link *link, int sender, const uint32_t *message,
                            uint8_t *labels) {
    const dfrc_code *code = &link->sender[sender].code;
    int bit = link->sender[sender].bits;
    for (int n = 0; n < code->data_symbols; n++) {
        unsigned label = 0;
        for (int i = 0; i < (int)code->alphabet; i++) {
            bit--;
            label = label << 1 | (message[bit / 32] >> bit % 32 & 1);
        }
        labels[n] = (uint8_t)label;
    }
}

void dfrc_labels_to_message(const dfrc_link *link, int sender, const uint8_t *labels,
                            uint32_t *message) {
    const dfrc_code *code = &link->sender[sender].code;
    uint64_t pending = 0;
    int held = 0;
    for (int n = code->data_symbols - 1; n >= 0; n--) {
        pending |= (uint64_t)labels[n] << held;
        held += (int)code->alphabet;
        if (held >= 32) {
            *message++ = (uint32_t)pending;
            pending >>= 32;
            held -= 32;
        }
    }
    if (held > 0)
        *message = (uint32_t)pending;
}

void dfrc_random_message(const dfrc_link *link, int sender, dfrc_random *random,
                         uint32_t *message) {
    if (link->spec.scheme == DFRC_PILOT_FREE) {
        *message = (uint32_t)dfrc_random_below(random, link->sender[sender].code.words);
        return;
    }
    for (int left = link->sender[sender].bits; left > 0; left -= 32)
        *message++ = dfrc_random_bits(random) >> max_int(0, 32 - left);
}

void dfrc_link_word(const dfrc_link *link, dfrc_sender sender, const uint32_t *message,
                    dfrc_cf32 *word) {
    const dfrc_code *code = &link->sender[sender].code;
    if (link->spec.scheme == DFRC_PILOT_FREE) {
        const size_t length = (size_t)code->word_length;
        memcpy(word, code->codebook + *message % (uint32_t)code->words * length,
               sizeof *word * length);
        return;
    }
    uint8_t labels[DFRC_MAX_WORD_LENGTH];
    dfrc_message_to_labels(link, sender, message, labels);
    memcpy(word, code->pilot, sizeof *word * (size_t)code->pilot_length);
    for (int n = 0; n < code->data_symbols; n++)
        word[code->pilot_length + n] = link->sender[sender].points[labels[n]];
}
