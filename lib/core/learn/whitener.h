/* Learns how the noise in a row of taps is shaped, and makes it white. Rows are real vectors here,
 * since the direct path's impurities favour one phase.
 *
 * Phase noise moves a pulse along j d, where d is the direct path. That direction is known in each
 * frame, so only its size is learnt. All else, such as phase noise within a pulse, jitter or a
 * neighbour's bearing, goes into a covariance matrix. Both stay at white until the data disagree.
 */
#ifndef DFRC_WHITENER_H
#define DFRC_WHITENER_H

#include "learn/pulse_taps.h"

/* The covariance is kept in blocks of so many dimensions, so that a long channel costs only in
 * proportion. */
enum { COVARIANCE_BLOCK = 32 };

typedef struct {
    const dfrc_setup *setup;
    bool circular; /* the covariance favours no phase; the scorer needs that for complex words */
    int dimensions, floats; /* of a row: in use, and padded */

    float *scatter;   /* [dimension][COVARIANCE_BLOCK]: sums of the residuals' products */
    float *whitening; /* likewise; a row times it is white */
    cf64 *factor;
    double lessons;    /* rows in `scatter`, after forgetting */
    int since_refresh; /* frames */
    int surprises;     /* frames in a row whose residual was not of the size expected */
    double
        misjudged[DFRC_MAX_TAGS]; /* nats that the noise along each echo is less than was learnt */
    bool is_white;    /* it has found nothing to whiten, but for phase noise of up to the rest */
    double precision; /* the mean of the inverse covariance's diagonal, and 1 at least */
    double swing, direct; /* sums like `scatter`: of the noise along j d beyond 1, and of |d|^2 */

    /* Of the present frame. */
    float *quadrature, *white_quadrature; /* j d, of length 1: as it is, and once white */
    double direct_energy;                 /* |d|^2 */
    float shrink, white_shrink;           /* take the phase noise along each down to the rest */
} dfrc_whitener;

bool dfrc_whitener_init(dfrc_whitener *whitener, const dfrc_setup *setup, bool circular);
void dfrc_whitener_reset(dfrc_whitener *whitener);

/* Makes what it has learnt count for little. */
void dfrc_whitener_doubt(dfrc_whitener *whitener);

/* Whether it has seen enough since it last was in doubt. */
bool dfrc_whitener_settled(const dfrc_whitener *whitener);

/* Starts a frame, whose direct path is this row, and whose best pulse has this weight. */
void dfrc_whitener_aim(dfrc_whitener *whitener, const float *direct, double weight);

void dfrc_whiten(const dfrc_whitener *whitener, const float *rows, int count, float *white);

/* Learns from `count` rows that hold only noise, with `freedom` independent rows among them.
 * `echoes` has for each tag the white row along which the noise matters most. An antenna whose
 * `scale` is 0 is dead. Spoils `rows`. */
void dfrc_whitener_learn(dfrc_whitener *whitener, float *rows, const float *white, int count,
                         int freedom, const float *const *echoes, const float *scale);

static inline float dot_floats(const float *a, const float *b, int count) {
    float sum = 0;
    for (int i = 0; i < count; i++)
        sum += a[i] * b[i];
    return sum;
}

#endif
