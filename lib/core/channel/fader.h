/* The paper's Rician taps, each of mean power 1:
 *
 *   sqrt(kappa / (1 + kappa)) exp(j phi) + sqrt(1 / (1 + kappa)) g
 *
 * When they fade smoothly, g is a sum of rays from all around, and the specular part one more. */
#ifndef DFRC_FADER_H
#define DFRC_FADER_H

#include "link/link_private.h"
#include "simd/kernels.h"

typedef struct {
    const dfrc_kernels *kernels;
    int places, count;
    double specular, diffuse;
    double doppler; /* cycles a step; negative if the taps do not move */
    int *place;
    cf64 *gain;
    float *normals;
    cf64 *rays, *turns;
} dfrc_fader;

/* The root-mean-square size of one tap at the paper's SNR = |c|^2 sigma_tap^2 / noise_var. */
static inline double tap_amplitude(const dfrc_link *link, double snr_db, double noise_var) {
    return sqrt(from_db(snr_db) * noise_var / link->sizes.word_energy);
}

/* `count` taps among `places` delays. */
bool dfrc_fader_init(dfrc_fader *fader, dfrc_arena *arena, const dfrc_kernels *kernels, int places,
                     int count);

/* Takes effect at the next draw. */
void dfrc_fader_set(dfrc_fader *fader, double kappa_db, double doppler);

/* Draws places and gains that depend on the seed and the index alone. */
void dfrc_fader_draw(dfrc_fader *fader, uint64_t seed, uint64_t index);

void dfrc_fader_step(dfrc_fader *fader);

#endif
