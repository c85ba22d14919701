/* Walks through the choices of one word a tag, and keeps for every word of the link the share that
 * the chosen ones leave unexplained. That is a Cholesky factorisation, one column a tag. */
#include "design/mixes.h"

#include "common/algebra.h"

/* A word with a smaller share left is a mix. It allows for the rounding in a link file. */
static const double LEAST_LEFT = 2e-5;
/* Choices times words, which is about half a second. */
static const double MOST_WORK = 5e7;
enum { MOST_KEPT = 1 << 20 }; /* correlations */

typedef struct {
    dfrc_arena arena;
    const dfrc_code *codes;
    int tags, length, count;
    int first[DFRC_MAX_TAGS + 1]; /* of each tag's words among all */
    int tried[DFRC_MAX_TAGS];     /* of its words, after each choice of the earlier tags */
    int chosen[DFRC_MAX_TAGS + 1];
    const dfrc_cf32 **words;
    cf64 *correlations; /* with all words, of the word that `owners` names for each row */
    int *owners, rows;
    cf64 *columns; /* [tag][word] */
    double *left;  /* likewise */
    dfrc_random random;
} walk;

static cf64 correlation(const dfrc_cf32 *a, const dfrc_cf32 *b, int length) {
    return dfrc_correlate(a, b, length, 0) /
           sqrt(creal(dfrc_correlate(a, a, length, 0) * dfrc_correlate(b, b, length, 0)));
}

static const cf64 *correlations_of(walk *w, int word) {
    cf64 *row = w->correlations + word % w->rows * w->count;
    for (int other = 0; w->owners[word % w->rows] != word + 1 && other < w->count; other++)
        row[other] = correlation(w->words[word], w->words[other], w->length);
    w->owners[word % w->rows] = word + 1;
    return row;
}

/* Adds the word chosen at `depth`. Returns a word that has thereby become a mix, or -1. */
static int take(walk *w, int depth) {
    const int word = w->chosen[depth], count = w->count;
    const double *before = w->left + max_int(depth - 1, 0) * count;
    cf64 *column = w->columns + depth * count;
    const double scale = depth ? 1 / sqrt(before[word]) : 1;
    memcpy(column, correlations_of(w, word), sizeof *column * (size_t)count);
    for (const cf64 *earlier = w->columns; earlier < column; earlier += count) {
        const cf64 overlap = conj(earlier[word]);
        for (int other = 0; other < count; other++)
            column[other] -= overlap * earlier[other];
    }
    double *left = w->left + depth * count;
    for (int other = 0; other < count; other++)
        left[other] = (depth ? before[other] : 1) - norm(column[other] *= scale);
    left[word] = INFINITY;
    for (int other = 0; other < count; other++)
        if (left[other] < LEAST_LEFT)
            return other;
    return -1;
}

/* Returns how many words are in `chosen` once it holds a mix, or 0. */
static int explore(walk *w) {
    int done[DFRC_MAX_TAGS] = {0};
    for (int depth = 0; depth >= 0;) {
        const int words = w->codes[depth].words;
        if (done[depth] == w->tried[depth]) {
            done[depth--] = 0;
            continue;
        }
        w->chosen[depth] =
            w->first[depth] +
            (w->tried[depth] == words ? done[depth] : dfrc_random_below(&w->random, words));
        done[depth]++;
        w->chosen[depth + 1] = take(w, depth);
        if (w->chosen[depth + 1] >= 0)
            return depth + 2;
        depth += depth + 1 < w->tags;
    }
    return 0;
}

/* Halves the widest choice until the work is within bounds. Returns whether it had to. */
static bool limit_work(walk *w) {
    const double cost = w->count * (w->rows < w->count ? 3.0 * w->length : 1);
    for (bool limited = false;; limited = true) {
        double work = cost;
        int *widest = w->tried;
        for (int *tried = w->tried; tried < w->tried + w->tags; tried++) {
            work *= *tried;
            widest = *tried >= *widest ? tried : widest;
        }
        if (work <= MOST_WORK || *widest == 1)
            return limited;
        *widest /= 2;
    }
}

static dfrc_tag_word name_word(const walk *w, int word) {
    int tag = 0;
    while (word >= w->first[tag + 1])
        tag++;
    return (dfrc_tag_word){DFRC_TAG + tag, word - w->first[tag]};
}

/* Leaves out the chosen words that the mix holds none of, which back substitution shows. */
static void report_mix(const walk *w, int size, dfrc_tag_comparison *result) {
    const int mix = w->chosen[size - 1];
    cf64 shares[DFRC_MAX_TAGS];
    for (int i = size - 2; i >= 0; i--) {
        const cf64 *column = w->columns + i * w->count;
        shares[i] = column[mix];
        for (int later = i + 1; later < size - 1; later++)
            shares[i] -= shares[later] * column[w->chosen[later]];
        shares[i] /= column[w->chosen[i]];
    }
    for (int i = 0; i < size; i++)
        if (i == size - 1 || norm(shares[i]) > LEAST_LEFT)
            result->mix[result->mixed++] = name_word(w, w->chosen[i]);
}

bool dfrc_find_mix(const dfrc_code *codes, int tags, dfrc_tag_comparison *result,
                   dfrc_error *error) {
    walk *w = dfrc_object_create(sizeof *w, error);
    if (!w)
        return false;
    w->codes = codes;
    w->tags = tags;
    w->length = codes->word_length;
    w->random = dfrc_random_at(0, RANDOM_DESIGN, 2);
    for (int tag = 0; tag < tags; tag++)
        w->count = w->first[tag + 1] = w->first[tag] + (w->tried[tag] = codes[tag].words);
    w->rows = min_int(w->count, MOST_KEPT / max_int(w->count, 1));
    w->words = TAKE(&w->arena, const dfrc_cf32 *, w->count);
    w->correlations = TAKE(&w->arena, cf64, w->rows * w->count);
    w->owners = TAKE(&w->arena, int, w->rows);
    w->columns = TAKE(&w->arena, cf64, tags * w->count);
    w->left = TAKE(&w->arena, double, tags * w->count);
    const bool made = dfrc_arena_check(&w->arena, error);
    for (int word = 0; made && word < w->count; word++) {
        const dfrc_tag_word name = name_word(w, word);
        w->words[word] = codes[name.sender - DFRC_TAG].codebook + name.word * w->length;
    }
    result->mixed = 0;
    result->sampled = limit_work(w);
    const int size = made ? explore(w) : 0;
    if (size > 0)
        report_mix(w, size, result);
    dfrc_object_destroy(w);
    return made;
}

static void compare_pair(const dfrc_code *codes, int a, int b, dfrc_tag_comparison *result) {
    const int length = codes->word_length;
    for (int i = 0; i < codes[a].words; i++)
        for (int j = 0; j < codes[b].words; j++) {
            const double size =
                sqrt(norm(dfrc_correlate(codes[a].codebook + i * length,
                                         codes[b].codebook + j * length, length, 0))) /
                length;
            if (size <= result->correlation)
                continue;
            result->correlation = size;
            result->closest[0] = (dfrc_tag_word){DFRC_TAG + a, i};
            result->closest[1] = (dfrc_tag_word){DFRC_TAG + b, j};
        }
}

bool dfrc_link_compare_tags(const dfrc_link *link, dfrc_tag_comparison *comparison, size_t size,
                            dfrc_error *error) {
    if (link->spec.scheme != DFRC_PILOT_FREE || !has_several_tags(link))
        return dfrc_fail(error, "tags are compared on a pilot-free link that has several");
    const int tags = link->senders - DFRC_TAG;
    dfrc_code codes[DFRC_MAX_TAGS];
    dfrc_tag_comparison result = {.correlation = -1};
    for (int tag = 0; tag < tags; tag++) {
        codes[tag] = link->sender[DFRC_TAG + tag].code;
        for (int earlier = 0; earlier < tag; earlier++)
            compare_pair(codes, earlier, tag, &result);
    }
    if (!dfrc_find_mix(codes, tags, &result, error))
        return false;
    dfrc_sized_write(comparison, size, &result, sizeof result);
    return true;
}
