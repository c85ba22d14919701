/* Searches for something that repeats at the PRI and is silent in between, knowing nothing of the
 * words. It folds r[n + PRI] conj(r[n]) over the PRI, which a carrier offset only turns, and sums
 * that over a window's length. A tone or DC adds the same everywhere, and is taken out. */
#ifndef DFRC_SEARCH_H
#define DFRC_SEARCH_H

#include "link/link_private.h"
#include "sync/history.h"

/* The most that are summed, which sets the weakest signal that is found and the samples held. */
enum { SEARCH_CHUNKS = 12 };

typedef struct {
    const dfrc_link *link;
    const dfrc_history *history;
    int antenna, chunk_pris;
    int64_t start; /* of the first chunk */
    int64_t chunks;
    dfrc_cf32 *folds; /* [SEARCH_CHUNKS][PRI] */
    double powers[SEARCH_CHUNKS];
    cf64 means[SEARCH_CHUNKS];
    dfrc_cf32 *rows[3];
    cf64 *sum;
} dfrc_search;

typedef struct {
    bool found;
    int antenna;
    double strength;      /* over the noise; larger is surer */
    int64_t sample_index; /* about where a window starts */
    cf64 dc;
} dfrc_candidate;

bool dfrc_search_init(dfrc_search *search, dfrc_arena *arena, const dfrc_link *link,
                      const dfrc_history *history, int antenna, int chunk_frames);
void dfrc_search_restart(dfrc_search *search, int64_t sample_index);

/* Where chunk `index` starts. */
static inline int64_t chunk_sample_index(const dfrc_search *search, int64_t index) {
    return search->start + index * search->chunk_pris * search->link->sizes.pri_samples;
}

/* Folds the next chunk, or as much of it as the history holds, and tests the latest few. */
dfrc_candidate dfrc_search_step(dfrc_search *search);

#endif
