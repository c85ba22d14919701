/* The front end: takes tones, DC and the receiver's image out of each antenna's signal, and gives
 * each pulse a noise level. It knows nothing of words or of tags.
 *
 * Tones go as the samples come in. The rest needs to know where the pulses are, so sync, which owns
 * the front end, hands it each frame as it cuts it. */
#ifndef DFRC_FRONT_END_H
#define DFRC_FRONT_END_H

#include "front/canceller.h"
#include "front/image.h"
#include "front/silence.h"

typedef struct {
    dfrc_canceller canceller;
    dfrc_dc dc;
    dfrc_image image;
} dfrc_front_antenna;

typedef struct {
    const dfrc_link *link;
    int antennas;
    bool cleans;        /* otherwise it only measures, and takes out DC */
    bool cancels_tones; /* it cleans, and the link has the silence for it */
    dfrc_silence silence;
    dfrc_tone_search search;
    dfrc_front_antenna antenna[DFRC_MAX_ANTENNAS];
} dfrc_front_end;

/* What troubles an antenna. Powers are those of one sample. */
typedef struct {
    double tone_power, tone_frequency; /* of the strongest that is not DC; cycles a sample */
    double tone_noise;                 /* the times by which the tones raise the noise */
    double image_power;                /* over the signal's */
    double image_left;                 /* of that, what may still change within a frame */
} dfrc_troubles;

bool dfrc_front_end_init(dfrc_front_end *front, dfrc_arena *arena, const dfrc_link *link,
                         const dfrc_kernels *kernels, int antennas, bool cleans, dfrc_error *error);
void dfrc_front_end_free(dfrc_front_end *front);
void dfrc_front_end_reset(dfrc_front_end *front);

/* Takes the tones out of `count` samples of each antenna, the first of which has this index. */
void dfrc_front_end_filter(dfrc_front_end *front, dfrc_cf32 *const *samples, int64_t index,
                           size_t count);

/* So many samples were lost before the next; a negative number means an unknown number. */
void dfrc_front_end_gap(dfrc_front_end *front, int64_t missing);

/* The last sample index from which on a strong tone is out, that was in before; or INT64_MIN. */
int64_t dfrc_front_end_cleared_from(const dfrc_front_end *front);

/* The kappa to take out of an antenna's samples. */
static inline cf64 front_end_image(const dfrc_front_end *front, int antenna) {
    return front->cleans ? front->antenna[antenna].image.kappa : 0;
}

dfrc_troubles dfrc_front_end_troubles(const dfrc_front_end *front, int antenna);

#endif
