/* Two words are confused more often the more their subspaces overlap. For words with low sidelobes
 * the overlap is close to  sum over lags d of (T - |d|) r_ab[d]^2 / (T N^2),  which takes a few bit
 * counts. The sum of the confusions over all pairs bounds the error rate: words are added to keep
 * it least, then exchanged one at a time, and last their labels are swapped. */
#include "design/selection.h"

#include "common/algebra.h"

/* Confusion goes about as (1 - overlap)^-STEEPNESS in the fading and noise where errors matter. */
enum { STEEPNESS = 8, EXCHANGE_PASSES = 6 };
/* Bit counts, and label look-ups, that the exchanges and the swaps may take. */
static const double EXCHANGE_WORK = 1.5e9, SWAP_WORK = 1e9;

typedef struct {
    dfrc_arena arena;
    const dfrc_word_pool *pool;
    int words, limbs, lags;
    uint64_t *bits;            /* [pool word][limb] */
    uint64_t *shifted, *masks; /* [lag][limb], of the word in hand */
    double *load;              /* each pool word's confusion with the chosen ones */
    bool *barred;
    int *chosen;
    dfrc_cf32 *codebook;
    cf64 *autocorrelations, *gram;
    float *confusions;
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

static int count_bits(uint64_t x) {
    x -= x >> 1 & 0x5555555555555555u;
    x = (x & 0x3333333333333333u) + (x >> 2 & 0x3333333333333333u);
    return (int)(((x + (x >> 4)) & 0x0F0F0F0F0F0F0F0Fu) * 0x0101010101010101u >> 56);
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

static void add_load(selection *s, int word, double sign) {
    hold(s, word);
    for (int other = 0; other < s->pool->count; other++)
        s->load[other] += sign * confusion(s, other);
    s->barred[word] = sign > 0;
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
    for (;;) {
        int best = -1;
        for (int word = 0; word < s->pool->count; word++)
            if (!s->barred[word] && (best < 0 || s->load[word] < s->load[best]))
                best = word;
        if (best < 0)
            return false;
        if (seat(s, slot, best, best == previous ? 0 : filled)) {
            add_load(s, best, 1);
            return true;
        }
        s->barred[best] = true;
    }
}

static void swap_labels(selection *s, uint64_t seed) {
    const int words = s->words;
    int label[DFRC_MAX_WORDS], order[DFRC_MAX_WORDS];
    uint8_t ones[DFRC_MAX_WORDS];
    for (int i = 0; i < DFRC_MAX_WORDS; i++)
        ones[i] = (uint8_t)count_bits((uint64_t)i);
    for (int a = 0; a < words; a++) {
        label[a] = a;
        hold(s, s->chosen[a]);
        for (int b = 0; b < words; b++)
            s->confusions[a * words + b] = a == b ? 0 : (float)confusion(s, s->chosen[b]);
    }
    dfrc_random random = dfrc_random_at(seed, RANDOM_DESIGN, 0);
    for (int64_t tries = (int64_t)min_real(SWAP_WORK / words, 20.0 * words * words); tries > 0;
         tries--) {
        const int a = dfrc_random_below(&random, words), b = dfrc_random_below(&random, words);
        const float *near_a = s->confusions + a * words, *near_b = s->confusions + b * words;
        /* The loop counts the pair itself, whose distance a swap does not change. */
        double change = 2.0 * near_a[b] * ones[label[a] ^ label[b]];
        for (int k = 0; k < words; k++)
            change += (near_a[k] - near_b[k]) *
                      (float)(ones[label[b] ^ label[k]] - ones[label[a] ^ label[k]]);
        if (change >= 0)
            continue;
        const int held = label[a];
        label[a] = label[b];
        label[b] = held;
    }
    for (int a = 0; a < words; a++)
        order[label[a]] = s->chosen[a];
    for (int a = 0; a < words; a++)
        (void)seat(s, a, order[a], 0);
}

static bool run(selection *s, uint64_t seed, dfrc_error *error) {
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
        add_load(s, previous, -1);
        (void)fill_slot(s, slot, s->words, previous);
    }
    swap_labels(s, seed);
    return true;
}

bool dfrc_select_words(const dfrc_word_pool *pool, int words, uint64_t seed, dfrc_cf32 *codebook,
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
    s->load = TAKE(&s->arena, double, pool->count);
    s->barred = TAKE(&s->arena, bool, pool->count);
    s->chosen = TAKE(&s->arena, int, words);
    s->autocorrelations = TAKE(&s->arena, cf64, words * pool->taps);
    s->gram = TAKE(&s->arena, cf64, 4 * pool->taps * pool->taps);
    s->confusions = TAKE(&s->arena, float, words *words);
    const bool done = dfrc_arena_check(&s->arena, error) && run(s, seed, error);
    dfrc_object_destroy(s);
    return done;
}
