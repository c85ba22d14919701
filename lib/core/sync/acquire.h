/* From the search's candidate to a track: carrier offset, frame boundary and exact delay, all from
 * the frames that the history holds, and then a test that the words are this link's. */
#ifndef DFRC_ACQUIRE_H
#define DFRC_ACQUIRE_H

#include "common/fft.h"
#include "detect/sequential.h"
#include "sync/search.h"
#include "sync/tracker.h"

enum {
    MOST_HELD_FRAMES = 128, /* more than a search ever holds */
    /* The frames that delays are tried on: enough to outweigh noise, and too few for an unknown
     * clock to move the delay. */
    ANCHOR_FRAMES = 6
};

typedef struct {
    const dfrc_link *link;
    const dfrc_kernels *kernels;
    dfrc_tracker *tracker;
    dfrc_track *track;
    dfrc_estimator *estimator;
    double max_carrier; /* cycles a frame */
    int bins;
    dfrc_cf32 *spectra, *rows[2];
    fftwf_plan plan;
    double *powers;
    float *energies;
} dfrc_acquirer;

typedef enum { ACQUIRED, NEEDS_MORE, NOT_OURS } dfrc_outcome;

/* `max_carrier` is in cycles a frame. */
bool dfrc_acquirer_init(dfrc_acquirer *acquirer, dfrc_arena *arena, dfrc_tracker *tracker,
                        double max_carrier, dfrc_error *error);
void dfrc_acquirer_free(dfrc_acquirer *acquirer);

/* Uses the history from sample `start` on. When `last_chance`, a doubtful frame boundary is settled
 * by the best guess. On success the track is set, and `first` is the first whole frame that holds
 * the source. */
dfrc_outcome dfrc_acquire(dfrc_acquirer *acquirer, const dfrc_candidate *candidate, int64_t start,
                          bool last_chance, dfrc_sequential_test *source, int64_t *first);

/* Its steps, in their order. Each moves the track. */

/* Frames first .. last - 1. */
typedef struct {
    int64_t first, last;
} dfrc_span;

/* Finds the carrier offset modulo one cycle a PRI. */
void dfrc_find_carrier(dfrc_acquirer *acquirer, dfrc_span frames);

/* Needs no words. Returns a frame from which on the signal is at its full strength. */
int64_t dfrc_find_rough_boundary(dfrc_acquirer *acquirer, dfrc_span frames, double noise_var);

void dfrc_find_delay_and_alias(dfrc_acquirer *acquirer, dfrc_span frames);

/* Needs a trained tracker. Returns whether the best boundary is clearly so. */
bool dfrc_find_boundary(dfrc_acquirer *acquirer, dfrc_span frames);

/* The bins of the spectrum across a frame's pulses, for each pulse. */
enum { CARRIER_OVERSAMPLING = 8 };

static inline int index_of_largest(const double *values, int count) {
    int best = 0;
    for (int i = 1; i < count; i++)
        best = values[i] > values[best] ? i : best;
    return best;
}

#endif
