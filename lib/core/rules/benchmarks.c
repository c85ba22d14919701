/* The paper's two benchmarks, which are told what no reader knows.
 *
 *   perfect-csi    the likeliest pair, given both channels
 *   known-support  joint l2, with each channel held to the taps where the true one is not 0 */
#include "common/algebra.h"
#include "rules/exhaustive.h"
#include "rules/pair_table.h"
#include "rules/projector.h"

typedef struct {
    const dfrc_setup *setup;
    dfrc_aided *model; /* a pilot-aided link uses this alone */
    dfrc_combiner combiner;
    dfrc_projector raw;
    dfrc_projection direct, echoes; /* b = Xi^H u */
    dfrc_pair_table table;
    cf64 *factor, *gamma;
} benchmark;

static void *create(const dfrc_setup *setup, dfrc_error *error) {
    benchmark *s = TAKE(setup->arena, benchmark, 1);
    if (!s)
        return NULL;
    s->setup = setup;
    if (setup->link->spec.scheme == DFRC_PILOT_AIDED) {
        if (dfrc_check_search("perfect-csi", setup->link->sender[DFRC_TAG].bits, error))
            s->model = dfrc_aided_create(setup, AIDED_WITH_VITERBI, error);
        return s->model ? s : NULL;
    }
    s->gamma = TAKE(setup->arena, cf64, setup->taps);
    s->factor = TAKE(setup->arena, cf64, setup->taps * setup->taps);
    const bool made = dfrc_combiner_init(&s->combiner, setup) &&
                      dfrc_projector_init(&s->raw, setup, UNWHITENED) &&
                      dfrc_projection_init(&s->direct, setup, DFRC_SOURCE) &&
                      dfrc_projection_init(&s->echoes, setup, DFRC_TAG) &&
                      dfrc_pair_table_init(&s->table, setup);
    return made ? s : NULL;
}

/* Scores lanes first .. first + count - 1 of `b` for source word c on one path. */
typedef void scorer(benchmark *s, const dfrc_job *job, int path, int c, const dfrc_projection *b,
                    int first, int count, float *scores);

static void search(benchmark *s, dfrc_job *job, scorer *score) {
    dfrc_combine(&s->combiner, job->y);
    (void)dfrc_project_direct(&s->raw, job->sum, &s->direct);
    for (int c = 0; c < s->table.sources; c++) {
        (void)dfrc_project_echoes(&s->raw, &s->combiner, c, &s->echoes);
        score(s, job, SR, c, &s->direct, c, 1, &s->table.direct[c]);
        score(s, job, STR, c, &s->echoes, 0, s->table.tags, echo_row(&s->table, c));
    }
    int c = 0, x = 0;
    (void)dfrc_pair_table_best(&s->table, &c, &x);
    dfrc_set_noise_outside(s->setup, job, s->combiner.energy[x] / (float)s->setup->pulses);
    dfrc_pair_table_give_source(&s->table, job, c, x);
    dfrc_pair_table_give_tag(&s->table, job, c, x);
}

/* 2 Re(gamma^H b) - L |Xi gamma|^2 */
static void score_known_channel(benchmark *s, const dfrc_job *job, int path, int c,
                                const dfrc_projection *b, int first, int count, float *scores) {
    const int taps = s->setup->taps;
    cf64 *gamma = s->gamma;
    for (int t = 0; t < taps; t++)
        gamma[t] = job->true_gamma[path][t];
    const float energy = (float)(s->setup->pulses * creal(dfrc_toeplitz_form(s->raw.lags + c * taps,
                                                                             taps, gamma, gamma)));
    for (int i = 0; i < count; i++)
        scores[i] = -energy;
    for (int t = 0; t < taps; t++) {
        const float *re = b->z + t * b->tap_step + first, *im = re + b->part_step;
        const dfrc_cf32 twice = 2 * job->true_gamma[path][t];
        for (int i = 0; i < count; i++)
            scores[i] += crealf(twice) * re[i] + cimagf(twice) * im[i];
    }
}

static void decode_aided(dfrc_aided *model, dfrc_job *job) {
    const int taps = model->setup->taps;
    dfrc_best_pair best;
    dfrc_aided_load(model, job);
    for (int i = 0; i < 2 * taps; i++)
        model->gamma[i] = job->true_gamma[i / taps][i % taps];
    dfrc_best_pair_begin(&best, model);
    do {
        (void)dfrc_aided_update_source(model);
        dfrc_best_pair_offer(&best, model, dfrc_aided_objective(model));
    } while (dfrc_symbols_next(&model->symbols[DFRC_TAG]));
    dfrc_best_pair_restore(&best, model);
    dfrc_aided_match(model);
    dfrc_aided_set_noise(model, job);
    for (int sender = 0; sender < PAIR; sender++)
        dfrc_symbols_give(&model->symbols[sender], model->setup, job, sender);
}

static void decode_perfect(void *state, dfrc_job *job) {
    benchmark *s = state;
    if (s->model)
        decode_aided(s->model, job);
    else
        search(s, job, score_known_channel);
}

/* Lists the true taps, factors the Gram matrix on them, and returns how many there are. */
static int factor_support(benchmark *s, const dfrc_job *job, int path, int c, int *support) {
    const dfrc_setup *setup = s->setup;
    int n = 0;
    for (int t = 0; t < setup->taps; t++)
        if (job->true_gamma[path][t] != 0)
            support[n++] = t;
    for (int i = 0; i < n; i++) {
        for (int j = 0; j <= i; j++)
            s->factor[i * n + j] =
                setup->pulses * s->raw.lags[c * setup->taps + support[i] - support[j]];
        s->factor[i * n + i] += setup->lambda[path];
    }
    (void)dfrc_cholesky(s->factor, n, n);
    return n;
}

static void whiten(const benchmark *s, const dfrc_projection *b, int lane, const int *support,
                   int n, cf64 *z) {
    for (int i = 0; i < n; i++)
        z[i] = projected(b, lane, support[i]);
    dfrc_solve_lower(s->factor, n, n, z);
}

static void score_on_support(benchmark *s, const dfrc_job *job, int path, int c,
                             const dfrc_projection *b, int first, int count, float *scores) {
    int support[DFRC_MAX_TAPS];
    cf64 z[DFRC_MAX_TAPS];
    const int n = factor_support(s, job, path, c, support);
    for (int lane = 0; lane < count; lane++) {
        whiten(s, b, first + lane, support, n, z);
        scores[lane] = 0;
        for (int i = 0; i < n; i++)
            scores[lane] += (float)norm(z[i]);
    }
}

static void decode_known_support(void *state, dfrc_job *job) {
    benchmark *s = state;
    search(s, job, score_on_support);
    const int c = (int)*job->message[DFRC_SOURCE], x = (int)*job->message[DFRC_TAG];
    (void)dfrc_project_echoes(&s->raw, &s->combiner, c, &s->echoes);
    for (int path = 0; path < PAIR; path++) {
        int support[DFRC_MAX_TAPS];
        cf64 z[DFRC_MAX_TAPS];
        const int n = factor_support(s, job, path, c, support);
        whiten(s, path == STR ? &s->echoes : &s->direct, path == STR ? x : c, support, n, z);
        dfrc_solve_upper(s->factor, n, n, z);
        memset(job->gamma[path], 0, sizeof(dfrc_cf32) * (size_t)s->setup->taps);
        for (int i = 0; i < n; i++)
            job->gamma[path][support[i]] = (dfrc_cf32)z[i];
    }
}

const dfrc_rule dfrc_perfect_csi = {
    .kind = {"perfect-csi", "benchmark: told both true channels",
             DFRC_FITS_PILOT_FREE | DFRC_FITS_PILOT_AIDED | DFRC_GIVES_SOURCE | DFRC_GIVES_TAG |
                 DFRC_NEEDS_CHANNELS},
    .create = create,
    .decode = decode_perfect,
};

const dfrc_rule dfrc_known_support = {
    .kind = {"known-support", "benchmark: joint, told which taps are not 0",
             DFRC_FITS_PILOT_FREE | GIVES_ALL | DFRC_NEEDS_CHANNELS},
    .create = create,
    .decode = decode_known_support,
};
