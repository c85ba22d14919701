/* Gold and balanced codebooks. */
#include "link/link_private.h"

#include <dfrc/codebook.h>

#include <limits.h>

/* Preferred pairs of primitive polynomials, in octal. */
static const struct {
    int degree;
    unsigned polynomial[2];
} GOLD_PAIRS[] = {{5, {045, 075}}, {6, {0103, 0147}}, {7, {0211, 0217}}};

/* Starts from all ones. */
static void maximal_sequence(int degree, unsigned polynomial, uint8_t *bits) {
    unsigned state = (1u << degree) - 1;
    for (int n = 0; n < (1 << degree) - 1; n++) {
        bits[n] = state & 1;
        state = state >> 1 | (unsigned)__builtin_parity(state & polynomial) << (degree - 1);
    }
}

static void choose(int available, int words, uint64_t seed, int *chosen) {
    dfrc_random random = dfrc_random_at(seed, RANDOM_CODEBOOK, 0);
    for (int i = 0; i < words; i++)
        chosen[i] = i;
    if (seed)
        dfrc_random_choose(&random, available, words, chosen);
}

bool dfrc_codebook_gold(int length, int words, uint64_t seed, dfrc_cf32 *codebook,
                        dfrc_error *error) {
    int pair = 0;
    while (pair < COUNT_OF(GOLD_PAIRS) && (1 << GOLD_PAIRS[pair].degree) - 1 != length)
        pair++;
    if (pair == COUNT_OF(GOLD_PAIRS))
        return dfrc_fail(error, "the Gold length is %d; it must be 31, 63 or 127", length);
    if (words < 1 || words > length + 2)
        return dfrc_fail(error, "%d Gold words of length %d were asked for; there are %d", words,
                         length, length + 2);
    uint8_t u[127] = {0}, v[127] = {0};
    int chosen[129];
    maximal_sequence(GOLD_PAIRS[pair].degree, GOLD_PAIRS[pair].polynomial[0], u);
    maximal_sequence(GOLD_PAIRS[pair].degree, GOLD_PAIRS[pair].polynomial[1], v);
    choose(length + 2, words, seed, chosen);
    /* The family is u, v, then u xor each shift of v. */
    for (int i = 0; i < words; i++)
        for (int n = 0, k = chosen[i]; n < length; n++) {
            const int bit = k == 0 ? u[n] : k == 1 ? v[n] : u[n] ^ v[(n + k - 2) % length];
            *codebook++ = bit ? -1.0f : 1.0f;
        }
    return true;
}

static double binomial(int n, int k) {
    double value = k >= 0 && k <= n;
    for (int i = 1; i <= k; i++)
        value = value * (n - k + i) / i;
    return round(value);
}

int dfrc_codebook_balanced_size(int length) {
    if (length < 2 || length % 2 || length > DFRC_MAX_PULSES)
        return 0;
    return (int)min_real(binomial(length - 1, length / 2), INT_MAX);
}

static void balanced_word(int length, double rank, dfrc_cf32 *word) {
    for (int p = 0, minuses = length / 2; p < length; p++) {
        const double with_plus = binomial(length - 1 - p, minuses);
        const bool minus = minuses > 0 && rank >= with_plus;
        word[p] = minus ? -1.0f : 1.0f;
        rank -= minus ? with_plus : 0;
        minuses -= minus;
    }
}

/* For families too large to number: a repeat is then too unlikely to matter. */
static void shuffled_word(int length, dfrc_random *random, dfrc_cf32 *word) {
    int minuses[DFRC_MAX_PULSES / 2];
    dfrc_random_choose(random, length - 1, length / 2, minuses);
    for (int p = 0; p < length; p++)
        word[p] = 1;
    for (int i = 0; i < length / 2; i++)
        word[1 + minuses[i]] = -1;
}

bool dfrc_codebook_balanced(int length, int words, uint64_t seed, dfrc_cf32 *codebook,
                            dfrc_error *error) {
    const int available = dfrc_codebook_balanced_size(length);
    if (!available)
        return dfrc_fail(error,
                         "balanced tag words need an even number of pulses, up to %d; pulses is %d",
                         DFRC_MAX_PULSES, length);
    if (words < 1 || words > min_int(available, DFRC_MAX_WORDS))
        return dfrc_fail(error, "%d balanced words of length %d were asked for; the most is %d",
                         words, length, min_int(available, DFRC_MAX_WORDS));
    int chosen[DFRC_MAX_WORDS];
    dfrc_random random = dfrc_random_at(seed, RANDOM_CODEBOOK, 1);
    choose(available, words, seed, chosen);
    for (int i = 0; i < words; i++) {
        if (seed && available == INT_MAX)
            shuffled_word(length, &random, codebook + i * length);
        else
            balanced_word(length, chosen[i], codebook + i * length);
    }
    return true;
}
