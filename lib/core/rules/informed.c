#include "rules/informed.h"

#include "rules/exhaustive.h"
#include "rules/informed_search.h"

struct dfrc_informed {
    const dfrc_setup *setup;
    double gain; /* L |c|^2 */
    /* Pilot-aided. */
    dfrc_aided *model;
    dfrc_best_pair per_frame, pairs[INFORMED_SLOTS];
    dfrc_informed_search *search; /* pilot-free, in their place */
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
    s->search = dfrc_informed_search_create(setup);
    return s->search ? s : NULL;
}

static void keep_pair(dfrc_best_pair *pair, const dfrc_aided *model) {
    pair->objective = INFINITY;
    dfrc_best_pair_offer(pair, model, 0);
}

void dfrc_informed_load(dfrc_informed *s, dfrc_job *job) {
    if (s->search) {
        dfrc_informed_search_load(s->search, job);
        return;
    }
    dfrc_aided_load(s->model, job);
    dfrc_aided_non_iterative(s->model, job);
    dfrc_aided_set_noise(s->model, job);
    keep_pair(&s->per_frame, s->model);
}

double dfrc_informed_try(dfrc_informed *s, const dfrc_job *job, const dfrc_prior *prior, int slot) {
    if (s->search)
        return dfrc_informed_search_try(s->search, job, prior, slot);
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

void dfrc_informed_finish(dfrc_informed *s, dfrc_job *job, const dfrc_prior *prior, int slot,
                          cf64 *measured) {
    if (s->search) {
        dfrc_informed_search_finish(s->search, job, prior, slot, measured);
        return;
    }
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
