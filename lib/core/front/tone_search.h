/* Finds the steady tones in stretches of silence that lie a PRI apart. DC counts as one.
 *
 * A stretch alone gives a rough frequency, and the turn from one stretch to the next the exact one.
 * Noise, bursts and a tone's own phase noise do not keep their phase for that long. */
#ifndef DFRC_TONE_SEARCH_H
#define DFRC_TONE_SEARCH_H

#include "common/fft.h"
#include "simd/kernels.h"

enum {
    MOST_TONES = 6, /* two neighbours, their images, DC and the transmitter's carrier */
    STRETCHES = 32  /* in a search: noise then keeps a fifth of its power from one to the next */
};

typedef struct {
    double frequency; /* cycles a sample */
    cf64 amplitude;   /* at the last stretch's first sample */
    bool turns;       /* otherwise it is DC */
} dfrc_tone;

typedef struct {
    dfrc_tone tone[MOST_TONES];
    int count;
    double quiet_energy; /* that a quiet stretch keeps once the tones are out */
    double noise_rise;   /* of that over the flat noise under it */
} dfrc_tones;

typedef struct {
    const dfrc_kernels *kernels;
    int length, pri, bins; /* the first two are in samples */
    dfrc_cf32 *spectra, *phasors;
    fftwf_plan plan;
    double weights[STRETCHES];
} dfrc_tone_search;

bool dfrc_tone_search_init(dfrc_tone_search *search, dfrc_arena *arena, const dfrc_kernels *kernels,
                           int length, int pri, dfrc_error *error);
void dfrc_tone_search_free(dfrc_tone_search *search);

/* Overwrites `stretches`, which is STRETCHES x length. Finds none where there is only DC. */
dfrc_tones dfrc_find_tones(dfrc_tone_search *search, dfrc_cf32 *stretches);

static inline void fill_phasors(dfrc_cf32 *phasors, double frequency, int count) {
    const cf64 step = turn(frequency);
    cf64 phasor = 1;
    for (int n = 0; n < count; n++, phasor *= step)
        phasors[n] = (dfrc_cf32)phasor;
}

/* The trust in a stretch that has so much `energy`, from 1 for a quiet one down to 0. */
static inline double stretch_weight(double energy, double quiet_energy) {
    const double loud = 3 * quiet_energy;
    return energy <= loud ? 1 : energy < INFINITY ? loud / energy : 0;
}

#endif
