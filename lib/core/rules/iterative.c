/* The paper's Algorithm 1, with discrete or relaxed symbol updates. An iteration here ends with the
 * channel update, so the channels that come out fit the symbols that come out. */
#include "rules/aided.h"

bool dfrc_keep_iterating(const dfrc_setup *setup, dfrc_job *job, double before, double after,
                         bool changed) {
    if (job->objective) {
        job->objective[job->iterations] = before;
        job->objective[job->iterations + 1] = after;
    }
    job->iterations++;
    if (!changed || fabs(after - before) < setup->options.tolerance * fabs(before))
        return false;
    if (job->iterations < setup->options.max_iterations)
        return true;
    job->flags |= DFRC_FLAG_CAPPED;
    return false;
}

double dfrc_aided_descend(dfrc_aided *model, dfrc_job *job) {
    dfrc_aided_refresh(model);
    double before, after = dfrc_aided_update_channels(model);
    bool changed;
    do {
        before = after;
        changed = dfrc_aided_update_source(model);
        changed |= dfrc_aided_update_tag(model);
        if (changed)
            after = dfrc_aided_update_channels(model);
    } while (dfrc_keep_iterating(model->setup, job, before, after, changed));
    return after;
}

/* The noise comes from the non-iterative result whatever the start, so that every start descends
 * the same objective. */
static void begin(dfrc_aided *model, dfrc_job *job) {
    dfrc_aided_load(model, job);
    dfrc_aided_non_iterative(model, job);
    dfrc_aided_set_noise(model, job);
    for (int sender = 0; sender < PAIR; sender++) {
        dfrc_aided_start(model, job, sender);
        if (model->batch)
            model->weight[sender] = dfrc_l1_weight(model->setup, sender, job->noise_var);
    }
}

static void decode_discrete(void *state, dfrc_job *job) {
    begin(state, job);
    (void)dfrc_aided_descend(state, job);
    if (job->iterations > 1 && !((dfrc_aided *)state)->batch)
        dfrc_aided_set_noise(state, job);
    dfrc_aided_finish(state, job);
}

static double relaxed_objective(dfrc_aided *model, double lambda) {
    return dfrc_aided_update_channels(model) +
           lambda * (dfrc_symbols_data_energy(&model->symbols[DFRC_SOURCE]) +
                     dfrc_symbols_data_energy(&model->symbols[DFRC_TAG]));
}

static void decode_relaxed(void *state, dfrc_job *job) {
    dfrc_aided *model = state;
    begin(model, job);
    dfrc_aided_refresh(model);
    double before, after = relaxed_objective(model, job->noise_var);
    do {
        before = after;
        dfrc_aided_relax_source(model, job->noise_var);
        dfrc_aided_relax_tag(model, job->noise_var);
        after = relaxed_objective(model, job->noise_var);
    } while (dfrc_keep_iterating(model->setup, job, before, after, true));
    for (int sender = 0; sender < PAIR; sender++)
        (void)dfrc_symbols_slice(&model->symbols[sender]);
    dfrc_aided_finish(model, job);
}

static void *create_discrete(const dfrc_setup *setup, dfrc_error *error) {
    return dfrc_aided_create(setup, AIDED_WITH_VITERBI, error);
}

static void *create_relaxed(const dfrc_setup *setup, dfrc_error *error) {
    return dfrc_aided_create(setup, AIDED_PLAIN, error);
}

enum { TRAITS = DFRC_FITS_PILOT_AIDED | GIVES_ALL | DFRC_TAKES_L1 | DFRC_ITERATES };

const dfrc_rule dfrc_iterative = {
    .kind = {"iterative", "channels and discrete symbols in turn", TRAITS},
    .create = create_discrete,
    .decode = decode_discrete,
};

const dfrc_rule dfrc_relaxed = {
    .kind = {"relaxed", "channels and continuous symbols in turn; for long channels", TRAITS},
    .create = create_relaxed,
    .decode = decode_relaxed,
};
