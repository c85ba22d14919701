/* ASCE and R-ASCE: Algorithm 1's alternation with the response vectors as free K-vectors, so the
 * source's words play no part.
 *
 *   F = |Y - x alpha_STR^T - 1 alpha_SR^T|^2 + lambda_STR |alpha_STR|^2 + lambda_SR |alpha_SR|^2
 *
 * Each alpha is a weighted sum of Y's rows, so the iterations need only the rows' Gram matrix. */
#include "common/algebra.h"
#include "rules/aided.h"

typedef struct {
    dfrc_aided *model;
    cf64 *rows; /* [p][q] = Y[q]^H Y[p] */
    cf64 *row_sums;
    double echo_energy; /* |alpha_STR|^2 */
} asce;

static void *create(const dfrc_setup *setup, dfrc_error *error) {
    asce *s = TAKE(setup->arena, asce, 1);
    if (!s)
        return NULL;
    s->rows = TAKE(setup->arena, cf64, setup->pulses * setup->pulses);
    s->row_sums = TAKE(setup->arena, cf64, setup->pulses);
    s->model = dfrc_aided_create(setup, AIDED_PLAIN, error);
    return s->model ? s : NULL;
}

static void begin(asce *s, dfrc_job *job) {
    const dfrc_setup *setup = s->model->setup;
    const int pulses = setup->pulses, window = setup->window;
    memset(s->row_sums, 0, sizeof(cf64) * (size_t)pulses);
    for (int p = 0; p < pulses; p++)
        for (int q = 0; q <= p; q++) {
            const cf64 product =
                setup->kernels->dot(job->y + q * window, job->y + p * window, window);
            s->rows[p * pulses + q] = p == q ? creal(product) : product;
            s->rows[q * pulses + p] = conj(s->rows[p * pulses + q]);
        }
    for (int p = 0; p < pulses; p++)
        for (int q = 0; q < pulses; q++)
            s->row_sums[p] += s->rows[p * pulses + q];
    dfrc_aided_non_iterative_tag(s->model, job);
    dfrc_aided_set_noise(s->model, job);
    dfrc_aided_start(s->model, job, DFRC_TAG);
}

/* Minimises over both alphas and returns F. Leaves the tag update's terms in `matched`. */
static double update_responses(asce *s, dfrc_job *job) {
    const dfrc_setup *setup = s->model->setup;
    const int pulses = setup->pulses;
    dfrc_symbols *tag = &s->model->symbols[DFRC_TAG];
    const cf64 *x = tag->word;
    cf64 slow[PAIR][PAIR], on_echo[DFRC_MAX_PULSES], v[2][2] = {{0}};
    dfrc_slow_gram(s->model, slow);
    for (int path = 0; path < PAIR; path++)
        slow[path][path] += setup->lambda[path];
    if (!dfrc_cholesky(&slow[0][0], 2, 2))
        job->flags |= DFRC_FLAG_SINGULAR;
    /* alpha_i = sum over j of inverse[j][i] u_j, where u = Y^T conj([1, x]). */
    cf64 inverse[2][2] = {{1, 0}, {0, 1}};
    for (int j = 0; j < 2; j++)
        dfrc_solve(&slow[0][0], 2, 2, inverse[j]);

    /* on_echo[p] = u_STR^H Y[p], row_sums[p] = u_SR^H Y[p], and v[i][j] = u_i^H u_j. */
    for (int p = 0; p < pulses; p++) {
        on_echo[p] = 0;
        for (int q = 0; q < pulses; q++)
            on_echo[p] += s->rows[p * pulses + q] * x[q];
        v[STR][STR] += conj(x[p]) * on_echo[p];
        v[STR][SR] += on_echo[p];
        v[SR][SR] += s->row_sums[p];
    }
    v[SR][STR] = conj(v[STR][SR]);
    cf64 leak = 0;
    double f = job->energy;
    s->echo_energy = 0;
    for (int i = 0; i < 2; i++)
        for (int j = 0; j < 2; j++) {
            f -= creal(v[i][j] * inverse[j][i]);
            leak += conj(inverse[i][STR]) * v[i][j] * inverse[j][SR];
            s->echo_energy += creal(conj(inverse[i][STR]) * v[i][j] * inverse[j][STR]);
        }
    for (int n = 0, p = tag->pilots; n < tag->data; n++, p++)
        tag->matched[n] =
            conj(inverse[STR][STR]) * on_echo[p] + conj(inverse[SR][STR]) * s->row_sums[p] - leak;
    return f;
}

/* The energy along the part of x that is orthogonal to 1, into which no direct path leaks. */
static double energy_apart(const asce *s) {
    const int pulses = s->model->setup->pulses;
    const cf64 *x = s->model->symbols[DFRC_TAG].word;
    cf64 mean = 0, energy = 0;
    double length = 1e-9;
    for (int p = 0; p < pulses; p++)
        mean += x[p] / pulses;
    for (int p = 0; p < pulses; p++) {
        length += norm(x[p] - mean);
        for (int q = 0; q < pulses; q++)
            energy += conj(x[p] - mean) * s->rows[p * pulses + q] * (x[q] - mean);
    }
    return creal(energy) / length;
}

static void finish(asce *s, dfrc_job *job) {
    const dfrc_setup *setup = s->model->setup;
    (void)dfrc_symbols_slice(&s->model->symbols[DFRC_TAG]);
    dfrc_symbols_give(&s->model->symbols[DFRC_TAG], setup, job, DFRC_TAG);
    dfrc_flag_if_absent(setup, job, STR, energy_apart(s), setup->window);
}

static void decode_discrete(void *state, dfrc_job *job) {
    asce *s = state;
    begin(s, job);
    double before, after = update_responses(s, job);
    bool changed;
    do {
        before = after;
        changed = dfrc_symbols_slice(&s->model->symbols[DFRC_TAG]);
        if (changed)
            after = update_responses(s, job);
    } while (dfrc_keep_iterating(s->model->setup, job, before, after, changed));
    finish(s, job);
}

static void decode_relaxed(void *state, dfrc_job *job) {
    asce *s = state;
    dfrc_symbols *tag = &s->model->symbols[DFRC_TAG];
    begin(s, job);
    const double lambda = job->noise_var;
    double before, after = update_responses(s, job) + lambda * dfrc_symbols_data_energy(tag);
    do {
        before = after;
        for (int n = 0; n < tag->data; n++)
            tag->word[tag->pilots + n] = tag->matched[n] / (lambda + max_real(s->echo_energy, 0));
        after = update_responses(s, job) + lambda * dfrc_symbols_data_energy(tag);
    } while (dfrc_keep_iterating(s->model->setup, job, before, after, true));
    finish(s, job);
}

enum { TRAITS = DFRC_FITS_PILOT_AIDED | DFRC_GIVES_TAG | DFRC_ITERATES };

const dfrc_rule dfrc_asce = {
    .kind = {"asce", "the tag alone, by discrete updates, without the source's words", TRAITS},
    .create = create,
    .decode = decode_discrete,
};

const dfrc_rule dfrc_r_asce = {
    .kind = {"r-asce", "the tag alone, by continuous updates, without the source's words", TRAITS},
    .create = create,
    .decode = decode_relaxed,
};
