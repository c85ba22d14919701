/* What is left of a frame once its mean and one of the tag's words are fitted: only noise, if the
 * word is right. */
#ifndef DFRC_RESIDUAL_H
#define DFRC_RESIDUAL_H

#include "learn/levels.h"

enum { BY_MEAN, BY_RE, BY_IM, BY_RAMP, PATTERNS };

typedef struct {
    const dfrc_setup *setup;
    const dfrc_levels *levels;
    int freedom; /* the independent rows that are left */
    /* Across the pulses, orthonormal or 0: the mean's, the word's two parts, and a steady change.
     */
    float patterns[PATTERNS][DFRC_MAX_PULSES];
    double ramp_length; /* of that change, at 1 a pulse, before it was scaled */
} dfrc_residual;

void dfrc_residual_fit(dfrc_residual *residual, const dfrc_cf32 *word);

/* The rows come in weighted, as the scorer takes them. They leave with equal noise. */
void dfrc_residual_leave(const dfrc_residual *residual, float *rows);

/* Writes the change from pulse to pulse that is in such rows, as one row. */
void dfrc_residual_slope(const dfrc_residual *residual, const float *rows, float *slope);

#endif
