/* The shape of a chip, and the filters that delay a signal by part of a sample. */
#ifndef DFRC_SHAPES_H
#define DFRC_SHAPES_H

#include "link/link_private.h"

extern const dfrc_cf32 dfrc_beacon_word[DFRC_BEACON_CHIPS];

/* The samples that one chip spans. */
int dfrc_chip_span(const dfrc_link *link);

/* The chip at `time` samples after its start. Its samples' energy is samples_per_chip. */
double dfrc_chip_shape(const dfrc_link *link, double time);

/* The slope, per chip, of a chip's matched-filter output at a whole number of chips from its peak.
 */
double dfrc_chip_slope(const dfrc_link *link, int chips);

/* A Kaiser-windowed sinc that ends `reach` samples from its middle. */
double dfrc_windowed_sinc(double time, int reach, double beta);

/* The simulator's filters are longer and flatter than the reader's. */
#define SIMULATOR_BETA 5.0

enum { INTERPOLATOR_PHASES = 1024 };

/* INTERPOLATOR_PHASES rows of 2 reach taps. Row r, run from sample n - reach + 1 on, gives the
 * signal at n + r / INTERPOLATOR_PHASES. */
float *dfrc_interpolator_table(dfrc_arena *arena, int reach, double beta);

/* Splits a time into a whole sample and a row of that table. */
static inline int64_t split_time(double time, int *phase) {
    const int64_t steps = (int64_t)floor(time * INTERPOLATOR_PHASES + 0.5);
    *phase = (int)(steps & (INTERPOLATOR_PHASES - 1));
    return (steps - *phase) / INTERPOLATOR_PHASES;
}

#endif
