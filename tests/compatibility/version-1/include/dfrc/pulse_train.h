/* The source's waveform: one word a frame, repeated in every PRI. */
#ifndef DFRC_PULSE_TRAIN_H
#define DFRC_PULSE_TRAIN_H

#include <dfrc/link.h>

DFRC_BEGIN_C

typedef struct dfrc_pulse_train dfrc_pulse_train;

/* `amplitude` is the root-mean-square size of a chip whose symbol has magnitude 1. */
DFRC_API dfrc_pulse_train *dfrc_pulse_train_create(const dfrc_link *link, double amplitude,
                                                   dfrc_error *error);
DFRC_API void dfrc_pulse_train_destroy(dfrc_pulse_train *train);

/* Takes a message as each frame starts. Stops when `out` is full or a message is lacking. */
DFRC_API dfrc_progress dfrc_pulse_train_process(dfrc_pulse_train *train, const uint32_t *messages,
                                                size_t count, dfrc_cf32 *out, size_t capacity);

/* Samples until the next frame starts; 0 between frames. */
DFRC_API size_t dfrc_pulse_train_pending(const dfrc_pulse_train *train);

DFRC_END_C
#endif
