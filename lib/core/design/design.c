/* Gathers the pools that codebooks are picked from. */
#include "design/selection.h"

#include <dfrc/codebook.h>
#include <dfrc/design.h>

enum { POOL = 32768, TABLE = 4 * POOL, WIDE_CHOICE = 8 };
/* Steps of the inner loop that the search for words may take at one sidelobe level. */
static const double LEVEL_WORK = 4e9;

typedef struct {
    dfrc_arena arena;
    int length, count;
    int8_t *words;
    int *table; /* a hash table of 1 + index */
    /* The word on the walk, with `length` zeros on each side, and the same reversed. */
    int16_t *forward, *backward;
    int16_t *lobes;
    int *rested; /* the step from which a chip may flip again */
} gatherer;

static void keep(gatherer *g) {
    int8_t *word = g->words + g->count * g->length;
    uint32_t hash = 2166136261u;
    for (int n = 0; n < g->length; n++) {
        word[n] = (int8_t)(g->forward[n] * g->forward[0]);
        hash = (hash ^ (uint8_t)word[n]) * 16777619u;
    }
    for (hash ^= hash >> 15; g->table[hash % TABLE]; hash++)
        if (memcmp(word, g->words + (g->table[hash % TABLE] - 1) * g->length, (size_t)g->length) ==
            0)
            return;
    g->table[hash % TABLE] = ++g->count;
}

/* The sum of the squares by which the sidelobes would exceed `level` with chip n flipped. */
static int excess_after_flip(const gatherer *g, int n, int16_t level) {
    const int16_t *later = g->forward + n, *earlier = g->backward + g->length - 1 - n,
                  twice = (int16_t)(2 * g->forward[n]);
    int excess = 0;
    for (int lag = 1; lag < g->length; lag++) {
        const int16_t lobe = (int16_t)(g->lobes[lag] - twice * (later[lag] + earlier[lag]));
        const int16_t size = (int16_t)(lobe < 0 ? -lobe : lobe),
                      over = (int16_t)(size > level ? size - level : 0);
        excess += over * over;
    }
    return excess;
}

static void flip(gatherer *g, int n) {
    for (int lag = 1; lag < g->length; lag++)
        g->lobes[lag] = (int16_t)(g->lobes[lag] -
                                  2 * g->forward[n] * (g->forward[n + lag] + g->forward[n - lag]));
    g->backward[g->length - 1 - n] = g->forward[n] = (int16_t)-g->forward[n];
}

/* A tabu walk: flip the chip that leaves the least excess, but none that was flipped just now.
 * After each find, many chips flip at random, so that the pool's words are far apart. */
static void gather(gatherer *g, int level, dfrc_random *random) {
    const int length = g->length,
              steps = (int)min_real(LEVEL_WORK / (length * (length + 16.0)), 40.0 * POOL);
    memset(g->rested, 0, sizeof(int) * (size_t)length);
    for (int step = 0, excess = 0; step < steps && g->count < POOL; step++) {
        for (int n = 0; excess == 0 && n < length; n++)
            if (dfrc_random_bits(random) & 1)
                flip(g, n);
        int best = -1;
        for (int n = 0; n < length; n++) {
            const int trial =
                g->rested[n] > step && best >= 0 ? -1 : excess_after_flip(g, n, (int16_t)level);
            if (best < 0 || (trial >= 0 && (trial < excess || g->rested[best] > step))) {
                best = n;
                excess = trial;
            }
        }
        flip(g, best);
        g->rested[best] = step + 2 + dfrc_random_below(random, length / 4 + 1);
        if (excess == 0)
            keep(g);
    }
}

static gatherer *create_gatherer(int length, dfrc_error *error) {
    gatherer *g = dfrc_object_create(sizeof *g, error);
    if (!g)
        return NULL;
    g->length = length;
    g->words = TAKE(&g->arena, int8_t, (POOL + 1) * length);
    g->table = TAKE(&g->arena, int, TABLE);
    g->lobes = TAKE(&g->arena, int16_t, length);
    g->rested = TAKE(&g->arena, int, length);
    int16_t *chips = TAKE(&g->arena, int16_t, 5 * length);
    if (!dfrc_arena_check(&g->arena, error)) {
        dfrc_object_destroy(g);
        return NULL;
    }
    g->forward = chips + length;
    g->backward = chips + 3 * length;
    for (int n = 0; n < length; n++) {
        g->forward[n] = g->backward[n] = 1;
        g->lobes[n] = (int16_t)(length - n);
    }
    return g;
}

bool dfrc_design_source(int length, int words, int taps, int max_sidelobe, uint64_t seed,
                        dfrc_cf32 *codebook, dfrc_error *error) {
    if (!dfrc_check_range("taps", taps, 1, DFRC_MAX_TAPS, error) ||
        !dfrc_check_range("the number of chips (more than the taps)", length, taps + 1,
                          DFRC_MAX_DESIGN_LENGTH, error) ||
        !dfrc_check_range("the number of source words", words, 2,
                          min_real(DFRC_MAX_WORDS, ldexp(1, length - 1)), error) ||
        !dfrc_check_range("max_sidelobe", max_sidelobe, 0, length - 1, error) ||
        !dfrc_check_pair_work(words, length, taps, error))
        return false;
    gatherer *g = create_gatherer(length, error);
    if (!g)
        return false;
    dfrc_random random = dfrc_random_at(seed, RANDOM_DESIGN, 1);
    /* The first level is about where such a walk still finds words by the thousand. */
    int level = max_sidelobe
                    ? max_sidelobe
                    : max_int(1, min_int(length - 1, (int)lround(0.43 * pow(length, 0.65))));
    gather(g, level, &random);
    while (!max_sidelobe && g->count < WIDE_CHOICE * words && level < length - 1)
        gather(g, ++level, &random);
    const bool done = dfrc_select_words(&(dfrc_word_pool){g->words, g->count, length, taps}, words,
                                        codebook, error);
    dfrc_object_destroy(g);
    return done;
}

bool dfrc_design_tag(int length, int words, uint64_t seed, dfrc_cf32 *codebook, dfrc_error *error) {
    /* The second call is made for its checks. */
    if (!dfrc_check_range("the number of tag words", words, 2, DFRC_MAX_WORDS, error) ||
        !dfrc_codebook_balanced(length, words, 0, codebook, error))
        return false;
    const int count = min_int(dfrc_codebook_balanced_size(length), DFRC_MAX_WORDS);
    dfrc_arena *arena = dfrc_object_create(sizeof *arena, error);
    if (!arena)
        return false;
    const int size = count * length;
    dfrc_cf32 *symbols = TAKE(arena, dfrc_cf32, size);
    int8_t *signs = TAKE(arena, int8_t, size);
    bool done = dfrc_arena_check(arena, error) &&
                dfrc_codebook_balanced(length, count, seed | (uint64_t)1 << 63, symbols, error);
    for (int i = 0; done && i < size; i++)
        signs[i] = (int8_t)crealf(symbols[i]);
    done = done &&
           dfrc_select_words(&(dfrc_word_pool){signs, count, length, 1}, words, codebook, error);
    dfrc_object_destroy(arena);
    return done;
}
