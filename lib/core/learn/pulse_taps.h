/* The first step of the learning rule: decodes the source, and reduces each pulse to its taps.
 *
 * The taps are whitened: with Xi^H Xi = R R^H, a pulse y gives R^-1 Xi^H y, in which white noise
 * stays white and a channel gamma appears as R^H gamma. A row holds one pulse's, as [tap][antenna].
 */
#ifndef DFRC_PULSE_TAPS_H
#define DFRC_PULSE_TAPS_H

#include "learn/gain.h"
#include "rules/lookahead.h"

/* What follows from one of the source's words. */
typedef struct {
    bool filled;
    uint32_t *message;
    cf64 *factor; /* R */
    float *table; /* takes a pulse's floats to its taps' */
} dfrc_word_filter;

typedef struct {
    const dfrc_setup *setup;
    dfrc_setup single; /* of the paper's rule, which reads one antenna at a time */
    const dfrc_rule *rule;
    void *rule_state;
    dfrc_lookahead *ahead;               /* may be NULL */
    dfrc_job outputs[DFRC_MAX_ANTENNAS]; /* room for what that rule gives */
    double snr[DFRC_MAX_ANTENNAS];       /* of a tap of the direct path, of late */
    int frames;
    dfrc_gain gains[DFRC_MAX_ANTENNAS];

    dfrc_word_filter *filters; /* of recent words, each in the slot that its message picks */
    int slots;
    dfrc_cf32 *word, *own_rows;
    int stride; /* of the rows */

    /* Of the latest frame. The rows and the noise have each antenna's gain divided out. */
    double gain[DFRC_MAX_ANTENNAS];
    bool stepped; /* a gain has changed, perhaps between two of its pulses */
    const cf64 *factor;
    dfrc_cf32 *rows;
    double noise_var[DFRC_MAX_ANTENNAS];   /* by the paper's rule; 0 for an antenna that is dead */
    double least_noise[DFRC_MAX_ANTENNAS]; /* that single precision can fake */
} dfrc_pulse_taps;

bool dfrc_pulse_taps_init(dfrc_pulse_taps *taps, const dfrc_setup *setup, dfrc_error *error);
void dfrc_pulse_taps_reset(dfrc_pulse_taps *taps);

/* Fills the rows, and writes the source's message and soft values to the job. */
void dfrc_pulse_taps_read(dfrc_pulse_taps *taps, dfrc_job *job);

/* Between a row and the channels behind it, which are [antenna][tap]. */
void dfrc_row_to_channel(const dfrc_pulse_taps *taps, const dfrc_cf32 *row, cf64 *channel);
void dfrc_channel_to_row(const dfrc_pulse_taps *taps, const cf64 *channel, dfrc_cf32 *row);

/* The entries in a row, and the floats that it is padded to: one more than they fill, at least. */
static inline int row_entries(const dfrc_setup *setup) {
    return setup->taps * setup->antennas;
}
static inline int row_floats(const dfrc_setup *setup) {
    return padded(2 * row_entries(setup) + 1);
}

#endif
