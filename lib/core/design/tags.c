/* Deals balanced words to several tags.
 *
 * Each place in turn takes the word of a pool that is least like all the others, and then, pass
 * after pass, trades it for a better one. A word that is part of a mix is struck from the pool. */
#include "design/mixes.h"
#include "design/selection.h"

#include <dfrc/codebook.h>

#include <stdlib.h>

enum {
    POOL = 16384,
    MOST_LIMBS = DFRC_MAX_PULSES / 64,
    PULSES_PER_TAG = 4,
    MOST_PASSES = 12,
    MOST_STRIKES = 200
};
/* A pair of words costs its correlation to this power, which spares small ones. */
static const double STEEPNESS = 6;
/* Times that a pair counts if one tag has both. Those are taken for each other, while two tags'
 * words only disturb each other. */
static const double OWN_WEIGHT = 3;
/* What a pair costs that correlates by more than a half. No sum of allowed costs comes near. */
static const double FORBIDDEN = 1e4;
/* Comparisons that the passes may take. */
static const double PASS_WORK = 4e8;

typedef struct {
    uint64_t limb[MOST_LIMBS]; /* a bit for each minus */
} signs;

typedef struct {
    dfrc_arena arena;
    int length, tags, words, count;
    signs *pool;
    double costs[DFRC_MAX_PULSES + 1]; /* by the pulses in which two words differ */
    double *loads;                     /* [tag][pool word]: its cost beside that tag's words */
    double *base;                      /* [pool word]: its own; infinite once it is struck */
    int *chosen;                       /* [place] */
    uint64_t *necklaces;               /* likewise */
    int8_t *symbols;                   /* of one tag's words */
} deal;

static bool is_minus(const signs *word, int pulse) {
    return word->limb[pulse / 64] >> pulse % 64 & 1;
}

/* A hash that all cyclic shifts of a word and of its negative share; 0 if two of those are equal.
 */
static uint64_t necklace(const signs *word, int length) {
    uint64_t least = UINT64_MAX, unshifted = 0;
    for (int shift = 0; shift < length; shift++) {
        uint64_t hash = 14695981039346656037u;
        for (int p = 0; p < length; p++) {
            hash ^= is_minus(word, (shift + p) % length) == is_minus(word, shift);
            hash = (hash ^ hash >> 29) * 0xBF58476D1CE4E5B9u;
        }
        if (shift > 0 && hash == unshifted)
            return 0;
        unshifted = shift ? unshifted : hash;
        least = hash < least ? hash : least;
    }
    return least;
}

/* A carrier error or a moving path looks like a ramp, so that counts as one more word. */
static double ramp_cost(const signs *word, int length) {
    double match = 0;
    for (int p = 0; p < length; p++)
        match += (is_minus(word, p) ? -1 : 1) * (p - (length - 1) / 2.0);
    return OWN_WEIGHT * pow(fabs(match) / (length * sqrt((square(length) - 1) / 12)), STEEPNESS);
}

/* All balanced words if they fit, in random order; otherwise a draw. */
static void fill_pool(deal *d, dfrc_random *random) {
    const bool whole = d->count == dfrc_codebook_balanced_size(d->length);
    for (uint64_t bits = 0, filled = 0; whole && filled < (uint64_t)d->count; bits += 2) {
        if (__builtin_popcountll(bits) != d->length / 2)
            continue;
        const int place = dfrc_random_below(random, (int)filled + 1);
        d->pool[filled++] = d->pool[place];
        d->pool[place].limb[0] = bits;
    }
    for (int word = 0; !whole && word < d->count; word++) {
        int minuses[DFRC_MAX_PULSES / 2];
        dfrc_random_choose(random, d->length - 1, d->length / 2, minuses);
        for (int i = 0; i < d->length / 2; i++)
            d->pool[word].limb[(minuses[i] + 1) / 64] |= (uint64_t)1 << (minuses[i] + 1) % 64;
    }
    for (int word = 0; word < d->count; word++)
        d->base[word] = ramp_cost(&d->pool[word], d->length);
    for (int apart = 0; apart <= d->length; apart++) {
        const int match = abs(d->length - 2 * apart);
        d->costs[apart] =
            2 * match > d->length ? FORBIDDEN : pow((double)match / d->length, STEEPNESS);
    }
}

static void add_load(deal *d, int place, double sign) {
    const signs *word = &d->pool[d->chosen[place]];
    double *load = d->loads + place / d->words * d->count;
    for (int other = 0; other < d->count; other++) {
        int apart = 0;
        for (int limb = 0; limb < (d->length + 63) / 64; limb++)
            apart += count_bits(word->limb[limb] ^ d->pool[other].limb[limb]);
        load[other] += sign * d->costs[apart];
    }
}

static double cost_in(const deal *d, int place, int word) {
    double cost = d->base[word] + (OWN_WEIGHT - 1) * d->loads[place / d->words * d->count + word];
    for (int tag = 0; tag < d->tags; tag++)
        cost += d->loads[tag * d->count + word];
    return cost;
}

/* Gives an empty place the cheapest word that is allowed, if there is one. */
static bool fill_place(deal *d, int place) {
    for (;;) {
        int best = -1;
        double least = FORBIDDEN / 2;
        for (int word = 0; word < d->count; word++) {
            const double cost = cost_in(d, place, word);
            best = cost < least ? word : best;
            least = min_real(cost, least);
        }
        if (best < 0)
            return false;
        const uint64_t hash = necklace(&d->pool[best], d->length);
        bool taken = hash == 0;
        for (int other = 0; other < d->tags * d->words; other++)
            taken |= other != place && d->necklaces[other] == hash;
        if (!taken) {
            d->chosen[place] = best;
            d->necklaces[place] = hash;
            add_load(d, place, 1);
            return true;
        }
        d->base[best] = INFINITY;
    }
}

static bool refill_place(deal *d, int place) {
    add_load(d, place, -1);
    return fill_place(d, place);
}

/* The tags take turns, so that none is left with the worst words. */
static bool deal_words(deal *d) {
    const int places = d->tags * d->words,
              passes =
                  (int)clamp(PASS_WORK / ((d->tags + 2.0) * places * d->count), 1, MOST_PASSES);
    for (int turn = 0; turn < passes * places; turn++) {
        const int place = turn % d->tags * d->words + turn / d->tags % d->words;
        if (!(turn < places ? fill_place(d, place) : refill_place(d, place)))
            return false;
    }
    return true;
}

/* Spells the words, and gives similar words of one tag similar labels. */
static bool write_words(const deal *d, dfrc_cf32 *codebooks) {
    for (int tag = 0; tag < d->tags; tag++, codebooks += d->words * d->length) {
        for (int i = 0; i < d->words * d->length; i++) {
            const signs *word = &d->pool[d->chosen[tag * d->words + i / d->length]];
            d->symbols[i] = is_minus(word, i % d->length) ? -1 : 1;
        }
        if (!dfrc_select_words(&(dfrc_word_pool){d->symbols, d->words, d->length, 1}, d->words,
                               codebooks, NULL))
            return false;
    }
    return true;
}

static int place_of(const deal *d, const dfrc_cf32 *word) {
    signs sought = {{0}};
    for (int p = 0; p < d->length; p++)
        sought.limb[p / 64] |= (uint64_t)(crealf(word[p]) < 0) << p % 64;
    int place = d->tags * d->words - 1;
    while (place > 0 && memcmp(&d->pool[d->chosen[place]], &sought, sizeof sought) != 0)
        place--;
    return place;
}

/* It searches the words in their last order, since a sample of the choices depends on that. */
static bool strike_mixes(deal *d, dfrc_cf32 *codebooks) {
    dfrc_code codes[DFRC_MAX_TAGS];
    for (int tag = 0; tag < d->tags; tag++)
        codes[tag] = (dfrc_code){.codebook = codebooks + tag * d->words * d->length,
                                 .words = d->words,
                                 .word_length = d->length};
    for (int strike = 0; strike < MOST_STRIKES; strike++) {
        dfrc_tag_comparison found;
        if (!write_words(d, codebooks) || !dfrc_find_mix(codes, d->tags, &found, NULL))
            return false;
        if (found.mixed == 0)
            return true;
        const dfrc_tag_word word = found.mix[strike % found.mixed];
        const int place =
            place_of(d, codes[word.sender - DFRC_TAG].codebook + word.word * d->length);
        d->base[d->chosen[place]] = INFINITY;
        if (!refill_place(d, place))
            return false;
    }
    return false;
}

static bool check_request(int tags, int words, dfrc_error *error) {
    return dfrc_check_tag_count(tags, DFRC_MAX_PULSES, error) &&
           dfrc_check_range("the number of tag words", words, 2, DFRC_MAX_WORDS, error) &&
           dfrc_check_range("the number of all tags' words together", tags * words, 2,
                            DFRC_MAX_WORDS, error);
}

static bool too_few_pulses(int length, int tags, int words, dfrc_error *error) {
    return dfrc_fail(error,
                     "%d tags of %d words each are more than the search can fit in %d pulses; use "
                     "more pulses, fewer tags or fewer tag bits, or let it choose the pulses",
                     tags, words, length);
}

bool dfrc_design_tags(int length, int tags, int words, uint64_t seed, dfrc_cf32 *codebooks,
                      dfrc_error *error) {
    dfrc_cf32 word[DFRC_MAX_PULSES];
    /* The last call is made for its checks. */
    if (!check_request(tags, words, error) || !dfrc_check_tag_count(tags, length, error) ||
        !dfrc_codebook_balanced(length, 1, 0, word, error))
        return false;
    deal *d = dfrc_object_create(sizeof *d, error);
    if (!d)
        return false;
    d->length = length;
    d->tags = tags;
    d->words = words;
    d->count = min_int(dfrc_codebook_balanced_size(length), POOL);
    d->pool = TAKE(&d->arena, signs, d->count);
    d->loads = TAKE(&d->arena, double, tags * d->count);
    d->base = TAKE(&d->arena, double, d->count);
    d->chosen = TAKE(&d->arena, int, tags *words);
    d->necklaces = TAKE(&d->arena, uint64_t, tags * words);
    d->symbols = TAKE(&d->arena, int8_t, words * length);
    bool done = dfrc_arena_check(&d->arena, error);
    if (done) {
        dfrc_random random = dfrc_random_at(seed, RANDOM_DESIGN, 3);
        fill_pool(d, &random);
        done = (deal_words(d) && strike_mixes(d, codebooks)) ||
               too_few_pulses(length, tags, words, error);
    }
    dfrc_object_destroy(d);
    return done;
}

int dfrc_design_tags_length(int tags, int words, uint64_t seed, dfrc_error *error) {
    enum { LONGEST = 128 }; /* which has room for far more words than a link may have */
    if (!check_request(tags, words, error))
        return 0;
    dfrc_cf32 *codebooks = calloc((size_t)tags * (size_t)words * LONGEST, sizeof *codebooks);
    if (!codebooks)
        return dfrc_fail(error, "out of memory");
    int length = PULSES_PER_TAG * tags;
    while (length <= LONGEST && !dfrc_design_tags(length, tags, words, seed, codebooks, error))
        length += 2;
    free(codebooks);
    return length <= LONGEST ? length : 0;
}
