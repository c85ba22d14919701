/* Two words are confused more often the more their subspaces overlap. For words with low sidelobes
 * the overlap is close to  sum over lags d of (T - |d|) r_ab[d]^2 / (T N^2),  which takes a few bit
 * counts. The sum over all pairs of the confusion times the labels' Hamming distance bounds the bit
 * error rate. Each label in turn takes the word that adds least to it, and then, in further passes,
 * trades its word for a better one. So similar words end up with similar labels. */
#include "design/selection.h"

#include "common/algebra.h"

/* Confusion is taken as (1 - overlap)^-STEEPNESS. Of 1, 2, 3, 4, 6 and 8, the powers 2 and 3 gave
 * the fewest errors with 256 words at SNR_STR = -5 dB, and 3 keeps the worst pair farther apart. */
enum { STEEPNESS = 3, EXCHANGE_PASSES = 12 };
/* Bit counts that the exchanges may take. */
static const double EXCHANGE_WORK = 1.5e9;

typedef struct {
    dfrc_arena arena;
    const dfrc_word_pool *pool;
    int words, label_bits, limbs, lags;
    uint64_t *bits;            /* [pool word][limb] */
    uint64_t *shifted, *masks; /* [lag][limb], of the word in hand */
    /* [bit][value][pool word]: its confusion with the chosen words whose labels have that bit so.
     */
    double *loads;
    double *row;
    bool *barred;
    int *chosen;
    dfrc_cf32 *codebook;
    cf64 *autocorrelations, *gram;
} selection;

static void hold(selection *s, int word) {
    const dfrc_word_pool *pool = s->pool;
    memset(s->shifted, 0, sizeof(uint64_t) * (size_t)(s->lags * s->limbs));
    memset(s->masks, 0, sizeof(uint64_t) * (size_t)(s->lags * s->limbs));
    for (int i = 0; i < s->lags; i++)
        for (int lag = i - (pool->taps - 1), n = max_int(0, -lag);
             n < min_int(pool->length, pool->length - lag); n++) {
            s->masks[i * s->limbs + n / 64] |= (uint64_t)1 << n % 64;
            s->shifted[i * s->limbs + n / 64] |=
                (uint64_t)(pool->words[word * pool->length + n + lag] < 0) << n % 64;
        }
}

/* Of a pool word with the word in hand. */
static double confusion(const selection *s, int word) {
    const int taps = s->pool->taps, length = s->pool->length;
    int64_t sum = 0;
    for (int i = 0; i < s->lags; i++) {
        const int distance = i < taps ? taps - 1 - i : i - taps + 1;
        int64_t correlation = length - distance;
        for (int limb = 0; limb < s->limbs; limb++)
            correlation -=
                2 * count_bits((s->bits[word * s->limbs + limb] ^ s->shifted[i * s->limbs + limb]) &
                               s->masks[i * s->limbs + limb]);
        sum += (taps - distance) * correlation * correlation;
    }
    const double apart = max_real(0.2, 1 - (double)sum / ((double)taps * length * length));
    double power = 1;
    for (int i = 0; i < STEEPNESS; i++)
        power *= apart;
    return 1 / power;
}

static void add_load(selection *s, int slot, double sign) {
    const int count = s->pool->count;
    hold(s, s->chosen[slot]);
    for (int other = 0; other < count; other++)
        s->row[other] = sign * confusion(s, other);
    for (int bit = 0; bit < s->label_bits; bit++) {
        double *load = s->loads + (2 * bit + (slot >> bit & 1)) * count;
        for (int other = 0; other < count; other++)
            load[other] += s->row[other];
    }
    s->barred[s->chosen[slot]] = sign > 0;
}

/* Sets `row` to the bit errors that each pool word would bring in this slot. */
static void weigh_candidates(selection *s, int slot) {
    const int count = s->pool->count;
    memset(s->row, 0, sizeof(double) * (size_t)count);
    for (int bit = 0; bit < s->label_bits; bit++) {
        const double *load = s->loads + (2 * bit + (~slot >> bit & 1)) * count;
        for (int word = 0; word < count; word++)
            s->row[word] += load[word];
    }
}

/* Puts a pool word in a slot, and returns whether it meets Proposition 1 beside the first `filled`.
 */
static bool seat(selection *s, int slot, int word, int filled) {
    const int length = s->pool->length, taps = s->pool->taps;
    dfrc_cf32 *symbols = s->codebook + slot * length;
    s->chosen[slot] = word;
    for (int n = 0; n < length; n++)
        symbols[n] = s->pool->words[word * length + n];
    for (int lag = 0; lag < taps; lag++)
        s->autocorrelations[slot * taps + lag] = dfrc_correlate(symbols, symbols, length, lag);
    for (int other = 0; other < filled; other++)
        if (other != slot &&
            !dfrc_words_separable(symbols, s->codebook + other * length,
                                  s->autocorrelations + slot * taps,
                                  s->autocorrelations + other * taps, length, taps, s->gram))
            return false;
    return true;
}

static bool fill_slot(selection *s, int slot, int filled, int previous) {
    weigh_candidates(s, slot);
    for (;;) {
        int best = -1;
        for (int word = 0; word < s->pool->count; word++)
            if (!s->barred[word] && (best < 0 || s->row[word] < s->row[best]))
                best = word;
        if (best < 0)
            return false;
        if (seat(s, slot, best, best == previous ? 0 : filled)) {
            add_load(s, slot, 1);
            return true;
        }
        s->barred[best] = true;
    }
}

static bool run(selection *s, dfrc_error *error) {
    const dfrc_word_pool *pool = s->pool;
    for (int word = 0; word < pool->count; word++)
        for (int n = 0; n < pool->length; n++)
            s->bits[word * s->limbs + n / 64] |=
                (uint64_t)(pool->words[word * pool->length + n] < 0) << n % 64;
    for (int slot = 0; slot < s->words; slot++)
        if (!fill_slot(s, slot, slot, -1))
            return dfrc_fail(error,
                             "the search found only %d of %d words of %d chips that %d taps keep "
                             "apart; ask for longer "
                             "words, fewer bits, fewer taps or higher sidelobes",
                             slot, s->words, pool->length, pool->taps);
    const double exchanges = min_real(EXCHANGE_PASSES * s->words,
                                      EXCHANGE_WORK / (2.0 * pool->count * s->lags * s->limbs));
    for (int i = 0; i < (int)exchanges; i++) {
        const int slot = i % s->words, previous = s->chosen[slot];
        add_load(s, slot, -1);
        (void)fill_slot(s, slot, s->words, previous);
    }
    return true;
}

bool dfrc_select_words(const dfrc_word_pool *pool, int words, dfrc_cf32 *codebook,
                       dfrc_error *error) {
    selection *s = dfrc_object_create(sizeof *s, error);
    if (!s)
        return false;
    s->pool = pool;
    s->words = words;
    s->codebook = codebook;
    s->limbs = (pool->length + 63) / 64;
    s->lags = 2 * pool->taps - 1;
    s->bits = TAKE(&s->arena, uint64_t, pool->count * s->limbs);
    s->shifted = TAKE(&s->arena, uint64_t, s->lags * s->limbs);
    s->masks = TAKE(&s->arena, uint64_t, s->lags * s->limbs);
    s->label_bits = 32 - __builtin_clz((unsigned)words - 1);
    s->loads = TAKE(&s->arena, double, 2 * s->label_bits * pool->count);
    s->row = TAKE(&s->arena, double, pool->count);
    s->barred = TAKE(&s->arena, bool, pool->count);
    s->chosen = TAKE(&s->arena, int, words);
    s->autocorrelations = TAKE(&s->arena, cf64, words * pool->taps);
    s->gram = TAKE(&s->arena, cf64, 4 * pool->taps * pool->taps);

    const bool done = dfrc_arena_check(&s->arena, error) && run(s, error);
    dfrc_object_destroy(s);
    return done;
}
