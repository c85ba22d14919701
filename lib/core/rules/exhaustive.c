/* The pilot-aided problem solved exactly: the channel update for every pair of messages. */
#include "rules/exhaustive.h"

/* A fraction of a second for each frame. */
enum { MAX_SEARCH_BITS = 20 };

bool dfrc_check_search(const char *name, int bits, dfrc_error *error) {
    return bits <= MAX_SEARCH_BITS || dfrc_fail(error,
                                                "decoder '%s' would try 2^%d candidates in each "
                                                "frame, and the limit is 2^%d; use 'iterative'",
                                                name, bits, MAX_SEARCH_BITS);
}

void dfrc_best_pair_begin(dfrc_best_pair *best, dfrc_aided *model) {
    memset(best->source, 0, (size_t)model->symbols[DFRC_SOURCE].data);
    memset(best->tag, 0, (size_t)model->symbols[DFRC_TAG].data);
    best->objective = INFINITY;
    dfrc_best_pair_restore(best, model);
}

void dfrc_best_pair_offer(dfrc_best_pair *best, const dfrc_aided *model, double objective) {
    if (!(objective < best->objective))
        return;
    best->objective = objective;
    memcpy(best->source, model->symbols[DFRC_SOURCE].labels,
           (size_t)model->symbols[DFRC_SOURCE].data);
    memcpy(best->tag, model->symbols[DFRC_TAG].labels, (size_t)model->symbols[DFRC_TAG].data);
}

void dfrc_best_pair_restore(const dfrc_best_pair *best, dfrc_aided *model) {
    for (int sender = 0; sender < PAIR; sender++) {
        dfrc_symbols *symbols = &model->symbols[sender];
        memcpy(symbols->labels, sender == DFRC_TAG ? best->tag : best->source,
               (size_t)symbols->data);
        dfrc_symbols_spell(symbols);
    }
    dfrc_aided_refresh(model);
}

static void *create(const dfrc_setup *setup, dfrc_error *error) {
    const dfrc_link_sender *sender = setup->link->sender;
    return dfrc_check_search("exhaustive", sender[DFRC_SOURCE].bits + sender[DFRC_TAG].bits, error)
               ? dfrc_aided_create(setup, AIDED_PLAIN, error)
               : NULL;
}

static void decode(void *state, dfrc_job *job) {
    dfrc_aided *model = state;
    dfrc_best_pair best;
    dfrc_aided_load(model, job);
    dfrc_best_pair_begin(&best, model);
    do {
        dfrc_aided_refresh(model);
        do
            dfrc_best_pair_offer(&best, model, dfrc_aided_update_channels(model));
        while (dfrc_symbols_next(&model->symbols[DFRC_TAG]));
    } while (dfrc_symbols_next(&model->symbols[DFRC_SOURCE]));
    dfrc_best_pair_restore(&best, model);
    model->singular = false;
    (void)dfrc_aided_update_channels(model);
    dfrc_aided_match(model);
    dfrc_aided_set_noise(model, job);
    dfrc_aided_finish(model, job);
}

const dfrc_rule dfrc_exhaustive = {
    .kind = {"exhaustive", "every pair of messages; the yardstick for the other pilot-aided rules",
             DFRC_FITS_PILOT_AIDED | GIVES_ALL},
    .create = create,
    .decode = decode,
};
