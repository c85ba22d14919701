/* Stops the antennas from turning against each other within a frame, as they do when each has its
 * own synthesiser. Sync takes out the carrier of only one. */
#ifndef DFRC_SPIN_H
#define DFRC_SPIN_H

#include "learn/pulse_taps.h"

/* Zero it to start. */
typedef struct {
    cf64 phase[DFRC_MAX_ANTENNAS]; /* of each direct path, in the latest frame */
    cf64 step[DFRC_MAX_ANTENNAS];  /* its mean turn from frame to frame; short if that varies */
    int frames;
} dfrc_spin;

void dfrc_spin_learn(dfrc_spin *spin, const cf64 *phase, int antennas);

/* Turns each pulse back to the middle of the frame. */
void dfrc_spin_remove(const dfrc_spin *spin, dfrc_pulse_taps *taps);

#endif
