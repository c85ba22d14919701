#include "rules/informed.h"

#include "rules/exhaustive.h"
#include "rules/pair_table.h"
#include "rules/projector.h"

struct dfrc_informed {
    const dfrc_setup *setup;
    double gain; /* L |c|^2 */
    /* Pilot-aided. */
    dfrc_aided *model;
    dfrc_best_pair per_frame, pairs[INFORMED_SLOTS];
    /* Pilot-free. */
    dfrc_combiner combiner;
    dfrc_projector projector;
    dfrc_projection direct, *echoes; /* echoes: one for each source word */
    dfrc_pair_table tables[INFORMED_SLOTS];
};

dfrc_informed *dfrc_informed_create(const dfrc_setup *setup, dfrc_error *error) {
    dfrc_informed *s = TAKE(setup->arena, dfrc_informed, 1);
    if (!s)
        return NULL;
    s->setup = setup;
    s->gain = setup->pulses * setup->link->sizes.word_energy;
    if (setup->link->spec.scheme == DFRC_PILOT_AIDED) {
        s->model = dfrc_aided_create(setup, AIDED_WITH_VITERBI, error);
        return s->model ? s : NULL;
    }
    if (!dfrc_combiner_init(&s->combiner, setup) || !dfrc_projector_init(&s->projector, setup, 0))
        return NULL;
    (void)dfrc_projection_init(&s->direct, setup, DFRC_SOURCE);
    s->echoes = TAKE(setup->arena, dfrc_projection, s->projector.words);
    for (int c = 0; s->echoes && c < s->projector.words; c++)
        (void)dfrc_projection_init(&s->echoes[c], setup, DFRC_TAG);
    for (int slot = 0; slot < INFORMED_SLOTS; slot++)
        (void)dfrc_pair_table_init(&s->tables[slot], setup);
    return setup->arena->failed ? NULL : s;
}

static void keep_pair(dfrc_best_pair *pair, const dfrc_aided *model) {
    pair->objective = INFINITY;
    dfrc_best_pair_offer(pair, model, 0);
}

void dfrc_informed_load(dfrc_informed *s, dfrc_job *job) {
    if (s->model) {
        dfrc_aided_load(s->model, job);
        dfrc_aided_non_iterative(s->model, job);
        dfrc_aided_set_noise(s->model, job);
        keep_pair(&s->per_frame, s->model);
        return;
    }
    dfrc_combine(&s->combiner, job->y);
    dfrc_set_noise_outside(s->setup, job, s->combiner.largest / (float)s->setup->pulses);
    (void)dfrc_project_direct(&s->projector, job->sum, &s->direct);
    for (int c = 0; c < s->projector.words; c++)
        (void)dfrc_project_echoes(&s->projector, &s->combiner, c, &s->echoes[c]);
}

/* Where L Xi^H Xi = R R^H is close to L |c|^2 I, as for any radar word, the score of a path is
 * |z|^2 - trust |z - R^H mean|^2, with trust = ridge / (ridge + L |c|^2). */
static void score_path(const dfrc_informed *s, const dfrc_prior *prior, int path, int c,
                       const dfrc_projection *z, int first, int count, float *scores) {
    const int taps = s->setup->taps;
    const float trust = (float)(prior->ridge[path] / (prior->ridge[path] + s->gain));
    const cf64 *factor = s->projector.factors + c * taps * taps;
    memcpy(scores, z->fit + first, sizeof(float) * (size_t)count);
    for (int t = 0; t < taps; t++) {
        cf64 expected = 0;
        if (prior->mean && creal(factor[t * taps + t]) > 0) {
            const cf64 *mean = prior->mean + path * taps;
            expected = mean[t] / creal(factor[t * taps + t]);
            for (int k = t + 1; k < taps; k++)
                expected += conj(factor[k * taps + t]) * mean[k];
        }
        const float *re = z->z + t * z->tap_step + first, *im = re + z->part_step;
        const float expected_re = (float)creal(expected), expected_im = (float)cimag(expected);
        for (int i = 0; i < count; i++)
            scores[i] -= trust * ((re[i] - expected_re) * (re[i] - expected_re) +
                                  (im[i] - expected_im) * (im[i] - expected_im));
    }
}

static double try_aided(dfrc_informed *s, const dfrc_job *job, const dfrc_prior *prior, int slot) {
    dfrc_aided *model = s->model;
    dfrc_job scratch = *job;
    scratch.objective = NULL;
    model->prior = *prior;
    dfrc_best_pair_restore(&s->per_frame, model);
    /* A belief worth more than the frame's pilots makes the better start. */
    if (prior->mean && prior->ridge[SR] > s->gain / 2 && prior->ridge[STR] > s->gain / 2) {
        memcpy(model->gamma, prior->mean, sizeof(cf64) * 2 * (size_t)s->setup->taps);
        (void)dfrc_aided_update_tag(model);
        (void)dfrc_aided_update_source(model);
    }
    const double objective = dfrc_aided_descend(model, &scratch);
    keep_pair(&s->pairs[slot], model);
    return objective;
}

double dfrc_informed_try(dfrc_informed *s, const dfrc_job *job, const dfrc_prior *prior, int slot) {
    if (s->model)
        return try_aided(s, job, prior, slot);
    dfrc_pair_table *table = &s->tables[slot];
    for (int c = 0; c < table->sources; c++) {
        score_path(s, prior, SR, c, &s->direct, c, 1, &table->direct[c]);
        score_path(s, prior, STR, c, &s->echoes[c], 0, table->tags, echo_row(table, c));
    }
    int c, x;
    return job->energy - dfrc_pair_table_best(table, &c, &x);
}

static void finish_aided(dfrc_informed *s, dfrc_job *job, const dfrc_prior *prior, int slot,
                         cf64 *measured) {
    dfrc_aided *model = s->model;
    dfrc_best_pair_restore(&s->pairs[slot], model);
    model->prior = (dfrc_prior){0};
    (void)dfrc_aided_update_channels(model);
    memcpy(measured, model->gamma, sizeof(cf64) * 2 * (size_t)s->setup->taps);
    model->prior = *prior;
    (void)dfrc_aided_update_channels(model);
    dfrc_aided_match(model);
    dfrc_aided_finish(model, job);
}

void dfrc_informed_finish(dfrc_informed *s, dfrc_job *job, const dfrc_prior *prior, int slot,
                          cf64 *measured) {
    if (s->model) {
        finish_aided(s, job, prior, slot, measured);
        return;
    }
    const int taps = s->setup->taps;
    int c = 0, x = 0;
    (void)dfrc_pair_table_best(&s->tables[slot], &c, &x);
    dfrc_pair_table_give_source(&s->tables[slot], job, c, x);
    dfrc_pair_table_give_tag(&s->tables[slot], job, c, x);
    dfrc_projected_channel(&s->projector, c, &s->echoes[c], x, job->gamma[STR]);
    dfrc_projected_channel(&s->projector, c, &s->direct, c, job->gamma[SR]);
    for (int i = 0; i < 2 * taps; i++) {
        const int path = i / taps;
        const double trust = prior->ridge[path] / (prior->ridge[path] + s->gain);
        measured[i] = job->gamma[path][i % taps];
        job->gamma[path][i % taps] =
            (dfrc_cf32)((1 - trust) * measured[i] + (prior->mean ? trust * prior->mean[i] : 0));
    }
}
