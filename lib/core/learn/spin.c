#include "learn/spin.h"

enum { LEAST_FRAMES = 8, SPIN_AVERAGE = 32 }; /* frames */

/* The squared length of a mean step from which on the turning is steady, and no fading. */
static const double STEADY = 0.9;
/* Radians a frame. Less leaves a ramp 70 dB under the direct path. */
static const double LEAST_SPIN = 1e-3;

void dfrc_spin_learn(dfrc_spin *spin, const cf64 *phase, int antennas) {
    for (int antenna = 0; antenna < antennas; antenna++) {
        if (spin->frames > 0)
            spin->step[antenna] +=
                (phase[antenna] * conj(spin->phase[antenna]) - spin->step[antenna]) / spin->frames;
        spin->phase[antenna] = phase[antenna];
    }
    spin->frames = min_int(spin->frames + 1, SPIN_AVERAGE);
}

void dfrc_spin_remove(const dfrc_spin *spin, dfrc_pulse_taps *taps) {
    const dfrc_setup *setup = taps->setup;
    if (setup->antennas == 1 || spin->frames < LEAST_FRAMES)
        return;
    /* The stillest antenna is the one that sync follows. Its steps are phase noise, which all
     * share. */
    double rates[DFRC_MAX_ANTENNAS], stillest = INFINITY;
    for (int antenna = 0; antenna < setup->antennas; antenna++) {
        const cf64 step = spin->step[antenna];
        rates[antenna] = taps->noise_var[antenna] > 0 && norm(step) > STEADY ? carg(step) : NAN;
        stillest = fabs(rates[antenna]) < fabs(stillest) ? rates[antenna] : stillest;
    }
    for (int antenna = 0; antenna < setup->antennas; antenna++) {
        if (!(fabs(rates[antenna] - stillest) > LEAST_SPIN))
            continue;
        const double cycles = (stillest - rates[antenna]) / (2 * DFRC_PI * setup->pulses);
        const cf64 step = turn(cycles);
        cf64 phasor = turn(-cycles * (setup->pulses - 1) / 2);
        for (int p = 0; p < setup->pulses; p++, phasor *= step)
            for (int i = antenna; i < row_entries(setup); i += setup->antennas)
                taps->rows[p * taps->stride + i] *= (dfrc_cf32)phasor;
    }
}
