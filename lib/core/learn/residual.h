/* What is left of a frame once its mean and a word of each tag are fitted: only noise, if the
 * words are right. */
#ifndef DFRC_RESIDUAL_H
#define DFRC_RESIDUAL_H

#include "learn/levels.h"

enum { BY_MEAN, FIRST_WORD, PATTERNS = FIRST_WORD + 2 * DFRC_MAX_TAGS + 1 };

typedef struct {
    const dfrc_setup *setup;
    const dfrc_levels *levels;
    int freedom; /* the independent rows that are left */
    /* Across the pulses, orthonormal or 0: the mean's, the parts of each word, and a steady change.
     * Only the last word has its imaginary part there even if that is 0. */
    float patterns[PATTERNS][DFRC_MAX_PULSES];
    int last_word, ramp; /* their places */
    double ramp_length;  /* of that change, at 1 a pulse, before it was scaled */
} dfrc_residual;

/* `words` is count x pulses. */
void dfrc_residual_fit(dfrc_residual *residual, const dfrc_cf32 *words, int count);

/* Takes one pattern out of a value for each pulse. */
void dfrc_residual_take_out(const dfrc_residual *residual, int pattern, float *values);

/* The rows come in weighted, as the scorer takes them. They leave with equal noise. */
void dfrc_residual_leave(const dfrc_residual *residual, float *rows);

/* Writes the change from pulse to pulse that is in such rows, as one row. */
void dfrc_residual_slope(const dfrc_residual *residual, const float *rows, float *slope);

#endif
