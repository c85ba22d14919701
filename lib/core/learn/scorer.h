/* The likelihood of each of the tag's words in a white frame, under three beliefs about its echo.
 *
 * Under each, pulse p holds Re(x_p) h[0] + Im(x_p) h[1], plus x_p times an unknown white vector,
 * plus noise of variance 1 in each real dimension. The unknown vector is integrated out. */
#ifndef DFRC_SCORER_H
#define DFRC_SCORER_H

#include "learn/words.h"

enum {
    KEPT,    /* the echo is as remembered */
    FLIPPED, /* or its negative: words that are nearly opposite can teach the wrong sign */
    FRESH,   /* it is new in this frame, as in the paper */
    BELIEFS
};

typedef struct {
    const float *echo[2]; /* h */
    double doubt, power;  /* the unknown vector's variance: if remembered, and if fresh */
    double log_prior[BELIEFS];
    int live; /* dimensions that are not a dead antenna's */
} dfrc_beliefs;

/* Each row is a pulse less the frame's mean, times its weight; that weight follows its last entry.
 */
typedef struct {
    const float *rows;
    double total_weight;
    double energy; /* the sum over the pulses of their weight times their squared length */
    const float *quadrature; /* the direction in which whitening has shrunk the phase noise */
    float shrink;            /* and any echo with it */
    bool conjugate;          /* match the words' conjugates */
    /* Where other tags are accounted for, the lines q of remainder.h, each of padded pulses. */
    const float *others;
    int other_count;
    bool complex_others; /* they are real and imaginary parts, in turn */
} dfrc_white_frame;

/* A complex word's sums along the direct path: u and m as below, and the same with the direction of
 * the phase noise shrunk once more, as a match with a shrunk echo has it. */
typedef struct {
    cf64 u, m, shrunk_u, shrunk_m;
    cf64 squares; /* the weighted sum of the word's squares, less its mean */
} dfrc_along_direct;

typedef struct {
    const dfrc_setup *setup;
    dfrc_words words;
    int dimensions, floats;
    /* [dimension][word]: the rows, then their weights, then the frame's `others`, summed by the
     * words' real and imaginary parts. */
    float *sums[2];

    /* For each word. With u the rows summed by its conjugate, and m what h predicts of u: */
    float *length;                /* its weighted energy, less its mean's and the others' part */
    float *energy, *cross, *mean; /* |u|^2, m . u and |m|^2 */
    float *match, *expected; /* the rows times the echo that h predicts, and that echo's energy */
    double *score[BELIEFS], *best; /* log-likelihoods over no tag, with the priors; their largest */
    dfrc_along_direct *along;
    float *mass;    /* the posterior */
    double *folded; /* scratch for the soft values */

    int winner;
    double log_ratio; /* of the frame under any word and belief, to it with no tag */
    double posterior[BELIEFS];
} dfrc_scorer;

/* Of the first of two choices, if it is likelier by so many nats. */
static inline double chance_of(double nats) {
    return 1 / (1 + exp(min_real(-nats, 100)));
}

bool dfrc_scorer_init(dfrc_scorer *scorer, const dfrc_setup *setup, int sender);

void dfrc_score(dfrc_scorer *scorer, const dfrc_white_frame *frame, const dfrc_beliefs *beliefs);

/* Writes the winner's message, and log(P(0) / P(1)) of each bit unless `soft` is NULL. */
void dfrc_scorer_decide(const dfrc_scorer *scorer, uint32_t *message, float *soft);

/* Writes the posterior mean of each pulse's symbol. */
void dfrc_expected_word(const dfrc_scorer *scorer, dfrc_cf32 *word);

/* The same for one word drawn from the posterior. */
void dfrc_drawn_word(const dfrc_scorer *scorer, dfrc_random *random, dfrc_cf32 *word);

/* Sets all from `length` to `posterior` for the list as it is. dfrc_score builds on it. */
void dfrc_score_list(dfrc_scorer *scorer, const dfrc_white_frame *frame,
                     const dfrc_beliefs *beliefs);

#endif
