/* A white frame with some tags' words accounted for.
 *
 * Each real dimension of the frame is a line r over the pulses. A word x whose echo has the mean m
 * and the variance v there moves r by m x, and adds v x x^T to its covariance C. The remainder
 * holds C^-1 (r - sum of m x) for each dimension, and C^-1 itself as the pulses' weights less one q
 * q^T for each word. So a well-known echo is subtracted, and an unknown one is projected out. */
#ifndef DFRC_REMAINDER_H
#define DFRC_REMAINDER_H

#include "learn/scorer.h"

typedef struct {
    int pulses, dimensions;
    /* Lines hold the real parts and then the imaginary ones, so that a complex word takes out no
     * more than one complex dimension. That takes an echo's `mean[1]` to be j times its `mean[0]`.
     */
    bool stacked;
    int stride; /* floats in a line, padded */
    int hidden; /* the lines q, which follow the dimensions'; those of the frame's mean first */
    float *lines;
    float total;    /* of the weights */
    float *weights; /* of the remainder that was started */
} dfrc_remainder;

/* Of one tag's echo, in white dimensions. */
typedef struct {
    const float *mean[2]; /* as `echo` in dfrc_beliefs */
    float sign;           /* of the mean: 1, -1, or 0 for none */
    float variance;
} dfrc_echo_prior;

/* With room to be stacked, if asked. */
bool dfrc_remainder_init(dfrc_remainder *remainder, const dfrc_setup *setup, bool stackable);

/* With no word accounted for. `floats` is the length of the frame's rows. */
void dfrc_remainder_start(dfrc_remainder *remainder, const dfrc_white_frame *frame, int floats,
                          bool stacked);

/* Sets `to` to `from`, which may be the same, with one more word; NULL adds none. */
void dfrc_remainder_add(dfrc_remainder *to, const dfrc_remainder *from, const dfrc_cf32 *word,
                        bool is_complex, const dfrc_echo_prior *prior);

/* Of one line, with each pulse's noise counting alike. */
double dfrc_remainder_energy(const dfrc_remainder *remainder, int dimension);

/* As the scorer takes it, in `rows` and `others`. All else is that of `whole`. */
dfrc_white_frame dfrc_remainder_frame(const dfrc_remainder *remainder,
                                      const dfrc_white_frame *whole, int floats, float *rows,
                                      float *others);

/* Turns the conjugate of a word x into that of C^-1 x. */
void dfrc_remainder_filter(const dfrc_remainder *remainder, dfrc_cf32 *conjugate);

/* A word that the others explain wholly keeps a little of the `total` weight, which is well over
 * the rounding. */
static inline float least_length(float length, float total) {
    return length > 1e-5f * total ? length : 1e-5f * total;
}

static inline float *remainder_line(const dfrc_remainder *remainder, int index) {
    return remainder->lines + index * remainder->stride;
}

#endif
