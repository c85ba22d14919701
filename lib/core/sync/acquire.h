/* From a sighting to a track: carrier offset, frame boundary and exact delay, all from the frames
 * that the history holds, and then a test that the words are this link's. */
#ifndef DFRC_ACQUIRE_H
#define DFRC_ACQUIRE_H

#include "common/fft.h"
#include "sync/follower.h"
#include "sync/presence.h"
#include "sync/search.h"

enum { MOST_HELD_FRAMES = 128 };

typedef struct {
    dfrc_follower *follower;
    double max_carrier; /* cycles a frame */
    int bins;
    dfrc_cf32 *spectra, *rows[2];
    fftwf_plan plan;
    double *powers;
    float *energies;
} dfrc_acquirer;

typedef enum { ACQUIRED, NEEDS_MORE, NOT_OURS } dfrc_outcome;

bool dfrc_acquirer_init(dfrc_acquirer *acquirer, dfrc_arena *arena, dfrc_follower *follower,
                        double max_carrier, dfrc_error *error);
void dfrc_acquirer_free(dfrc_acquirer *acquirer);

/* Uses the history from `start` on. When `last_chance`, a doubtful frame boundary is settled by
 * the best guess. On success the follower's track is set, and `first` is the first whole frame
 * that holds the source. */
dfrc_outcome dfrc_acquire(dfrc_acquirer *acquirer, const dfrc_sighting *sighting, int64_t start,
                          bool last_chance, dfrc_presence *source, int64_t *first);

#endif
