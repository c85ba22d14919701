/* The pilot-aided objective, and its exact minimisers over one block of unknowns at a time:
 *
 *   F = |Y - x (Xi gamma_STR)^T - 1 (Xi gamma_SR)^T|^2 + penalties.
 *
 * F depends on Y only through M[p] = Xi^H Y[p], and on c otherwise only through its
 * autocorrelation A. The pilots' share of both is summed once, so an iteration touches only the
 * data symbols. The channel's Gram matrix is ([1, x]^H [1, x]) (x) A. */
#ifndef DFRC_AIDED_H
#define DFRC_AIDED_H

#include "rules/lasso.h"
#include "rules/viterbi.h"

/* One sender's word, as it is now believed to be. */
typedef struct {
    int pilots, data;
    const dfrc_cf32 *points;
    int order;
    cf64 *word;
    uint8_t *labels;
    cf64 *matched; /* each data symbol's matched-filter output, for soft values */
} dfrc_symbols;

/* The l2 penalty is ridge |gamma - mean|^2. */
typedef struct {
    double ridge[PAIR];
    const cf64 *mean; /* [path][t], or NULL for 0 */
} dfrc_prior;

typedef struct {
    const dfrc_setup *setup;
    dfrc_symbols symbols[PAIR];
    cf64 *gamma; /* [path][t] */
    dfrc_prior prior;
    double weight[PAIR]; /* of the l1 penalty, when `batch` is in use */
    dfrc_lasso_batch *batch;
    dfrc_viterbi viterbi;
    bool singular;

    double energy;
    float *pilot_table; /* takes a row of Y to its pilot share of M, and to pinv(Xi_P) times it */
    float *pilot_sums;  /* [p][padded(4 T)] */
    cf64 *tag_inverse;  /* pinv([1, x_P]) */
    cf64 *pilot_lags, *lags;
    cf64 *tail; /* [k - N_P][p]: the columns of Y that data symbols reach */
    cf64 *m;    /* [t][p] */
    cf64 *b;    /* [path][t] */
    cf64 *gram, *source_lags, *source_gram, *responses;
    dfrc_cf32 *alpha;   /* [path][k] */
    dfrc_cf32 *weights; /* [p] */
} dfrc_aided;

typedef enum { AIDED_PLAIN, AIDED_WITH_VITERBI } dfrc_aided_needs;

dfrc_aided *dfrc_aided_create(const dfrc_setup *setup, dfrc_aided_needs needs, dfrc_error *error);

/* Takes in a frame. Every other call follows this one. */
void dfrc_aided_load(dfrc_aided *model, const dfrc_job *job);

/* Brings M and A up to date after a change in the source's word. */
void dfrc_aided_refresh(dfrc_aided *model);

/* Minimises over both channels and returns F. */
double dfrc_aided_update_channels(dfrc_aided *model);

/* F at the present channels and words. */
double dfrc_aided_objective(dfrc_aided *model);

/* Each minimises over one sender's data symbols, in their alphabet. Returns whether any changed. */
bool dfrc_aided_update_source(dfrc_aided *model);
bool dfrc_aided_update_tag(dfrc_aided *model);

/* The same over all complex values, with the penalty lambda |data|^2. */
void dfrc_aided_relax_source(dfrc_aided *model, double lambda);
void dfrc_aided_relax_tag(dfrc_aided *model, double lambda);

/* [1, x]^H [1, x] */
void dfrc_slow_gram(const dfrc_aided *model, cf64 slow[PAIR][PAIR]);

/* The pieces of a least-squares problem in the source's data symbols. With Gamma a channel's
 * convolution matrix, `add` puts Gamma^H Paired into source_lags and Gamma^H response into
 * `matched`; `response` starts at the first data symbol. */
void dfrc_aided_clear_source_terms(dfrc_aided *model);
void dfrc_aided_add_source_terms(dfrc_aided *model, const cf64 *gamma, const cf64 *paired,
                                 const cf64 *response);
void dfrc_aided_cancel_pilots(dfrc_aided *model);
void dfrc_aided_solve_source(dfrc_aided *model, double lambda, cf64 *solution);

/* Sets `matched` for words that were found some other way. */
void dfrc_aided_match(dfrc_aided *model);

/* Minimises over the data symbols and channels in turn until the symbols repeat. Returns F. */
double dfrc_aided_descend(dfrc_aided *model, dfrc_job *job);

/* The channels from the pilots alone, and the data symbols from those. */
void dfrc_aided_non_iterative(dfrc_aided *model, const dfrc_job *job);
/* Only its tag symbols, which need nothing of the source's. */
void dfrc_aided_non_iterative_tag(dfrc_aided *model, const dfrc_job *job);

/* Replaces one sender's data symbols with the random or given ones that the options ask for. */
void dfrc_aided_start(dfrc_aided *model, const dfrc_job *job, int sender);

void dfrc_aided_set_noise(dfrc_aided *model, dfrc_job *job);

/* Writes messages, soft values, channels and flags. */
void dfrc_aided_finish(const dfrc_aided *model, dfrc_job *job);

/* Sets each data symbol to the point nearest in phase to `matched`. Returns whether any changed. */
bool dfrc_symbols_slice(dfrc_symbols *symbols);
/* Sets the data symbols from `labels`. */
void dfrc_symbols_spell(dfrc_symbols *symbols);
/* Steps through all messages. Returns false on coming back to the first. */
bool dfrc_symbols_next(dfrc_symbols *symbols);
void dfrc_symbols_give(const dfrc_symbols *symbols, const dfrc_setup *setup, dfrc_job *job,
                       int sender);
double dfrc_symbols_data_energy(const dfrc_symbols *symbols);

/* Records F after an iteration, and applies the paper's stopping rule and the cap. */
bool dfrc_keep_iterating(const dfrc_setup *setup, dfrc_job *job, double before, double after,
                         bool changed);

#endif
