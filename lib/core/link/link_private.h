/* The inside of a link, for the rest of the library. */
#ifndef DFRC_LINK_PRIVATE_H
#define DFRC_LINK_PRIVATE_H

#include "common/common.h"
#include "common/random.h"

#include <dfrc/link.h>

#include <stdatomic.h>

/* Lets 0.707 stand for sqrt(1/2). */
#define SYMBOL_TOLERANCE 1e-3

enum {
    MAX_MESSAGE_SIZE = (DFRC_8PSK * DFRC_MAX_WORD_LENGTH + 31) / 32,
    BEACON_GUARD = 8, /* chips of silence on each side of a beacon */
    SHAPE_REACH = 6   /* chips from the middle of a root-raised-cosine chip to its cut-off */
};

typedef struct {
    dfrc_code code;
    int bits, message_size;
    dfrc_cf32 points[8]; /* the alphabet, by label */
} dfrc_link_sender;

/* The library reads `sender`. The arrays of two in `spec` and `sizes` are copies of its first two
 * entries, for callers. */
struct dfrc_link {
    dfrc_arena arena;
    atomic_int references;
    dfrc_link_spec spec;
    dfrc_link_sizes sizes;
    int chips; /* in a source word */
    int senders;
    dfrc_link_sender sender[DFRC_MAX_SENDERS];
};

/* For errors: "source", "tag", or "tag 2" where there are several; and the same with any article.
 */
const char *dfrc_sender_name(int senders, int sender);
const char *dfrc_sender_title(int senders, int sender);

static inline bool has_several_tags(const dfrc_link *link) {
    return link->senders > DFRC_TAG + 1;
}

static inline bool check_sender(const dfrc_link *link, int sender, dfrc_error *error) {
    return dfrc_check_range("sender", sender, DFRC_SOURCE, link->senders - 1, error);
}

static inline bool check_tag(const dfrc_link *link, int sender, dfrc_error *error) {
    return dfrc_check_range("the tag's number", sender, DFRC_TAG, link->senders - 1, error);
}

/* The reader's stages count their waits in chunks of so many frames: 8, or fewer where frames are
 * so long that holding a dozen such chunks would take too much memory. */
int dfrc_chunk_frames(const dfrc_link *link);

/* Chips from the start of the last PRI to the beacon. */
static inline int beacon_position(const dfrc_link_spec *spec) {
    return spec->pri / 2;
}

/* `codes` is by sender. */
bool dfrc_check_sizes(const dfrc_link_spec *spec, const dfrc_code *codes, int senders,
                      dfrc_error *error);

/* Refuses more tags than so many pulses, or than any link, can carry. */
bool dfrc_check_tag_count(int tags, int pulses, dfrc_error *error);

bool dfrc_check_words(const dfrc_link *link, dfrc_error *error);

/* The tags' part of that. */
bool dfrc_check_tag_codebooks(const dfrc_link *link, dfrc_error *error);
bool dfrc_check_tag_pilots(const dfrc_link *link, dfrc_error *error);

/* Refuses a codebook whose pairs would take too long to check. */
bool dfrc_check_pair_work(int words, int length, int taps, dfrc_error *error);

/* Whether [Xi_a, Xi_b] has full column rank, from the words' autocorrelations at lags 0 .. taps
 * - 1. Leaves the Cholesky factor of its Gram matrix in `gram`, which has (2 taps)^2 entries. */
bool dfrc_words_separable(const dfrc_cf32 *a, const dfrc_cf32 *b, const cf64 *lags_a,
                          const cf64 *lags_b, int length, int taps, cf64 *gram);

/* Writes the first pilot_length rows of the source's convolution matrix, and [1, x_P]. */
void dfrc_source_pilot_matrix(const dfrc_link *link, cf64 *matrix);
void dfrc_tag_pilot_matrix(const dfrc_link *link, cf64 *matrix);

/* Pilot-aided messages as one label a data symbol. */
void dfrc_message_to_labels(const dfrc_link *link, int sender, const uint32_t *message,
                            uint8_t *labels);
void dfrc_labels_to_message(const dfrc_link *link, int sender, const uint8_t *labels,
                            uint32_t *message);

/* Draws one of the sender's messages, each as likely as any other. */
void dfrc_random_message(const dfrc_link *link, int sender, dfrc_random *random, uint32_t *message);

static inline bool is_no_message(const uint32_t *message, int size) {
    while (size > 0 && message[size - 1] == DFRC_NO_MESSAGE)
        size--;
    return size == 0;
}

static inline int message_bit_errors(const uint32_t *a, const uint32_t *b, int size) {
    int errors = 0;
    for (int i = 0; i < size; i++)
        errors += __builtin_popcount(a[i] ^ b[i]);
    return errors;
}

/* The paper's number of taps that are not 0. */
static inline int paper_paths(const dfrc_link *link) {
    return min_int(3, link->spec.taps);
}

#endif
