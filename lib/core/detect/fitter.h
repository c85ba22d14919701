/* Fits the link's model to one antenna's frame, in order to measure it. Sync and the decoder stage
 * both use it; what follows from its numbers is for them to decide. */
#ifndef DFRC_FITTER_H
#define DFRC_FITTER_H

#include "rules/runner.h"

/* Rows of `responses`: each sender's path has its number, and two more follow. */
enum { DIRECT = DFRC_SOURCE, RAMP = DFRC_LAST_TAG + 1, SPARE, RESPONSES };

typedef struct {
    bool usable; /* finite, and not empty */
    double noise_var;
    double energy[DFRC_MAX_SENDERS]; /* that each decoded word explains, beyond the stronger ones */
    /* Detection statistics, as sequential.h wants them; -infinity unless usable. */
    double source_statistic, echo_statistic;
} dfrc_fit;

typedef struct {
    const dfrc_link *link;
    const dfrc_kernels *kernels;
    dfrc_runner *runner;
    double min_echo; /* of the direct path's energy: anything less is its leakage */
    int margin;      /* chips on each side of the window */
    int chips;       /* in a row, with the margins */

    /* The caller fills these pulses x row_stride(chips) samples. A fit takes the mean row out. */
    dfrc_cf32 *rows;

    /* What the latest fit found. */
    dfrc_cf32 *word;     /* the source's */
    cf64 *lags;          /* its autocorrelation, over the window's taps and the margins */
    cf64 *window_factor; /* of its Gram matrix over the window's taps */
    cf64 *patterns;      /* [sender][pulse]: a tag's word, less its mean and the stronger tags' */
    dfrc_cf32 *responses;

    dfrc_cf32 *frame, *tag_word;
    dfrc_decisions decisions;
} dfrc_fitter;

bool dfrc_fitter_init(dfrc_fitter *fitter, dfrc_arena *arena, const dfrc_link *link,
                      const dfrc_kernels *kernels, int margin, double min_echo_db,
                      dfrc_error *error);
void dfrc_fitter_free(dfrc_fitter *fitter);

/* Decodes the rows, and fits each path's response. Gives no statistics, and only a
 * rough noise_var. */
dfrc_fit dfrc_fit_words(dfrc_fitter *fitter);

/* The same, with all of dfrc_fit. */
dfrc_fit dfrc_fit_frame(dfrc_fitter *fitter);

/* Sets one response to the rows' least-squares coefficient of `pattern`, which has a value for each
 * pulse and is already orthogonal to the others. Returns |pattern|^2. */
double dfrc_fit_response(dfrc_fitter *fitter, const cf64 *pattern, int which);

/* Makes a pattern orthogonal to that of a tag. */
void dfrc_take_out_pattern(const dfrc_fitter *fitter, int sender, cf64 *pattern);

/* The energy of a row that the source's word explains within the window. */
double dfrc_window_energy(const dfrc_fitter *fitter, const dfrc_cf32 *row);

static inline dfrc_cf32 *fitter_response(const dfrc_fitter *fitter, int which) {
    return fitter->responses + which * row_stride(fitter->chips);
}

static inline double row_energy(const dfrc_fitter *fitter, const dfrc_cf32 *row) {
    return crealf(fitter->kernels->dot(row, row, fitter->chips));
}

/* b = Xi^H row, for `count` delays from `first` on. */
static inline void correlate_word(const dfrc_fitter *fitter, const dfrc_cf32 *row, int first,
                                  int count, cf64 *b) {
    fitter->kernels->correlate(b, fitter->word, row + first, fitter->link->chips, count);
}

/* The pattern that a small carrier error leaves: a steady change from pulse to pulse. */
static inline void fill_ramp(cf64 *ramp, int pulses) {
    for (int p = 0; p < pulses; p++)
        ramp[p] = p - (pulses - 1) / 2.0;
}

/* Nats by which taking the best of a sender's words raises a fit to noise: about ln 2 a bit. */
static inline double word_search_gain(const dfrc_link *link, int sender) {
    return 0.7 * link->sender[sender].bits;
}

/* The energy that noise could give a tag's fit. */
static inline double noise_echo_energy(const dfrc_link *link, int sender, double noise_var) {
    /* Noise variances: for each tap, and beside the search's gain. */
    const double per_tap = 2, more = 3;
    return noise_var * (per_tap * link->spec.taps + word_search_gain(link, sender) + more);
}

#endif
