/* Where L Xi^H Xi = R R^H is close to L |c|^2 I, as for any radar word, the score of a path is
 * |z|^2 - trust |z - R^H mean|^2, with trust = ridge / (ridge + L |c|^2). */
#include "rules/informed_search.h"

#include "rules/projector.h"

/* The best pair under one belief. */
typedef struct {
    int c, x;
    float *direct; /* each source word's score */
    float *echo;   /* each tag word's, beside word c */
    float *expected_echo;
} choice;

struct dfrc_informed_search {
    const dfrc_setup *setup;
    double gain; /* L |c|^2 */
    dfrc_combiner combiner;
    dfrc_projector projector;
    float *factors;               /* [column]: that of each word's R^H, then j times it */
    dfrc_projection direct, echo; /* lanes: c */
    dfrc_projection *echoes;      /* lanes: x, for each source word */
    bool *is_projected;           /* which of those are of this frame */
    int first;                    /* the word with the best direct fit */
    float *expected_direct, *trial;
    choice choices[INFORMED_SLOTS];
};

/* Of a vector of taps for each source word, laid out as in a projection on them. */
static int vector_floats(const dfrc_informed_search *s) {
    return 2 * s->setup->taps * s->projector.width;
}

static void fill_factors(dfrc_informed_search *s) {
    const int taps = s->setup->taps, width = s->projector.width, half = taps * width;
    for (int c = 0; c < s->projector.words; c++) {
        const cf64 *factor = s->projector.factors + c * taps * taps;
        for (int t = 0; t < taps; t++)
            for (int k = t; k < taps && creal(factor[t * taps + t]) > 0; k++) {
                const cf64 value =
                    k == t ? 1 / creal(factor[t * taps + t]) : conj(factor[k * taps + t]);
                float *to = s->factors + 4 * half * k + t * width + c;
                to[0] = to[3 * half] = (float)creal(value);
                to[half] = (float)cimag(value);
                to[2 * half] = -to[half];
            }
    }
}

dfrc_informed_search *dfrc_informed_search_create(const dfrc_setup *setup) {
    dfrc_arena *arena = setup->arena;
    dfrc_informed_search *s = TAKE(arena, dfrc_informed_search, 1);
    if (!s || !dfrc_combiner_init(&s->combiner, setup) ||
        !dfrc_projector_init(&s->projector, setup, 0))
        return NULL;
    s->setup = setup;
    s->gain = setup->pulses * setup->link->sizes.word_energy;
    s->factors = TAKE(arena, float, (size_t)2 * setup->taps * vector_floats(s));
    (void)dfrc_projection_init(&s->direct, setup, DFRC_SOURCE);
    (void)dfrc_projection_init(&s->echo, setup, DFRC_SOURCE);
    s->is_projected = TAKE(arena, bool, s->projector.words);
    s->echoes = TAKE(arena, dfrc_projection, s->projector.words);
    for (int c = 0; s->echoes && c < s->projector.words; c++)
        (void)dfrc_projection_init(&s->echoes[c], setup, DFRC_TAG);
    s->expected_direct = TAKE(arena, float, vector_floats(s));
    s->trial = TAKE(arena, float, s->combiner.width);
    for (choice *each = s->choices; each < s->choices + INFORMED_SLOTS; each++)
        *each = (choice){.direct = TAKE(arena, float, s->projector.width),
                         .echo = TAKE(arena, float, s->combiner.width),
                         .expected_echo = TAKE(arena, float, vector_floats(s))};
    if (arena->failed)
        return NULL;
    fill_factors(s);
    return s;
}

void dfrc_informed_search_load(dfrc_informed_search *search, dfrc_job *job) {
    dfrc_informed_search *s = search;
    dfrc_combine(&s->combiner, job->y);
    dfrc_set_noise_outside(s->setup, job, s->combiner.largest / (float)s->setup->pulses);
    const float most = dfrc_project_direct(&s->projector, job->sum, &s->direct);
    s->first = index_of(s->direct.fit, s->projector.words, most);
    memset(s->is_projected, 0, sizeof(bool) * (size_t)s->projector.words);
}

static float trust_of(const dfrc_informed_search *s, const dfrc_prior *prior, int path) {
    return (float)(prior->ridge[path] / (prior->ridge[path] + s->gain));
}

/* Writes R^H mean for every source word. */
static void expect(const dfrc_informed_search *s, const dfrc_prior *prior, int path, float *out) {
    const int taps = s->setup->taps, floats = vector_floats(s);
    if (!prior->mean) {
        memset(out, 0, sizeof(float) * (size_t)floats);
        return;
    }
    dfrc_cf32 mean[DFRC_MAX_TAPS];
    for (int t = 0; t < taps; t++)
        mean[t] = (dfrc_cf32)prior->mean[path * taps + t];
    s->setup->kernels->multiply(&(dfrc_product){.a = (const float *)mean,
                                                .a_step = 1,
                                                .b = s->factors,
                                                .b_step = floats,
                                                .c = out,
                                                .rows = 1,
                                                .depth = 2 * taps,
                                                .columns = floats});
}

/* One path's score for every source word. Spoils `expected`. */
static void score_sources(const dfrc_informed_search *s, const dfrc_projection *z, float trust,
                          float *restrict expected, float *restrict scores) {
    for (int i = 0, floats = vector_floats(s); i < floats; i++)
        expected[i] -= z->z[i];
    (void)s->setup->kernels->column_energy(scores, expected, 1, 2 * s->setup->taps, z->width);
    for (int c = 0, width = z->width; c < width; c++)
        scores[c] = z->fit[c] - trust * scores[c];
}

/* The echo's score for every tag word beside source word c, in `trial`. Returns the best word. */
static int score_tags(dfrc_informed_search *s, int c, float trust, const float *expected) {
    const dfrc_projection *z = &s->echoes[c];
    const int taps = s->setup->taps, width = z->width;
    if (!s->is_projected[c])
        (void)dfrc_project_echoes(&s->projector, &s->combiner, c, &s->echoes[c]);
    s->is_projected[c] = true;
    float *restrict scores = s->trial;
    memcpy(scores, z->fit, sizeof(float) * (size_t)width);
    for (int t = 0; t < taps; t++) {
        const float *restrict re = z->z + t * z->tap_step, *restrict im = re + z->part_step;
        const float expected_re = expected[t * s->projector.width + c],
                    expected_im = expected[(taps + t) * s->projector.width + c];
        for (int x = 0; x < width; x++)
            scores[x] -= trust * ((re[x] - expected_re) * (re[x] - expected_re) +
                                  (im[x] - expected_im) * (im[x] - expected_im));
    }
    return index_of_max(scores, s->combiner.words);
}

double dfrc_informed_search_try(dfrc_informed_search *search, const dfrc_job *job,
                                const dfrc_prior *prior, int slot) {
    dfrc_informed_search *s = search;
    choice *best = &s->choices[slot];
    expect(s, prior, SR, s->expected_direct);
    score_sources(s, &s->direct, trust_of(s, prior, SR), s->expected_direct, best->direct);
    expect(s, prior, STR, best->expected_echo);
    const double bound = echo_bound(&s->combiner);
    double most = -INFINITY;
    for (int i = 0; i < s->projector.words; i++) {
        const int c = i == 0 ? s->first : i - (i <= s->first);
        if (i > 0 && !(best->direct[c] + bound > most))
            continue;
        const int x = score_tags(s, c, trust_of(s, prior, STR), best->expected_echo);
        const double score = (double)best->direct[c] + s->trial[x];
        if (i > 0 && !(score > most))
            continue;
        float *beaten = best->echo;
        most = score;
        best->c = c;
        best->x = x;
        best->echo = s->trial;
        s->trial = beaten;
    }
    return job->energy - most;
}

void dfrc_informed_search_finish(dfrc_informed_search *search, dfrc_job *job,
                                 const dfrc_prior *prior, int slot, cf64 *measured) {
    dfrc_informed_search *s = search;
    const int taps = s->setup->taps;
    const choice *best = &s->choices[slot];
    *job->message[DFRC_SOURCE] = (uint32_t)best->c;
    *job->message[DFRC_TAG] = (uint32_t)best->x;
    dfrc_soft_from_scores(s->setup, job, DFRC_TAG, best->echo);
    if (job->soft[DFRC_SOURCE]) {
        float *scores = s->expected_direct;
        (void)dfrc_project_echo(&s->projector, &s->combiner, best->x, &s->echo);
        score_sources(s, &s->echo, trust_of(s, prior, STR), best->expected_echo, scores);
        for (int c = 0; c < s->projector.words; c++)
            scores[c] += best->direct[c] - best->direct[best->c];
        dfrc_soft_from_scores(s->setup, job, DFRC_SOURCE, scores);
    }
    dfrc_projected_channel(&s->projector, best->c, &s->echoes[best->c], best->x, job->gamma[STR]);
    dfrc_projected_channel(&s->projector, best->c, &s->direct, best->c, job->gamma[SR]);
    for (int path = 0; path < PAIR; path++) {
        const double trust = prior->ridge[path] / (prior->ridge[path] + s->gain);
        for (int t = 0, i = path * taps; t < taps; t++, i++) {
            measured[i] = job->gamma[path][t];
            job->gamma[path][t] =
                (dfrc_cf32)((1 - trust) * measured[i] + (prior->mean ? trust * prior->mean[i] : 0));
        }
    }
}
