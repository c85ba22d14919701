/* The recent input of every antenna, addressed by sample index in the whole stream. */
#ifndef DFRC_HISTORY_H
#define DFRC_HISTORY_H

#include "common/common.h"

typedef struct {
    int antennas;
    dfrc_cf32 *samples[DFRC_MAX_ANTENNAS];
    int64_t capacity;
    int64_t origin;     /* the index of samples[antenna][0] */
    int64_t start, end; /* what may still be read */
} dfrc_history;

bool dfrc_history_init(dfrc_history *history, dfrc_arena *arena, int antennas, int64_t capacity);
void dfrc_history_reset(dfrc_history *history);

/* Appends from in[antenna][first .. last - 1] until `end` reaches `until`. Returns how many samples
 * of each antenna that took. */
size_t dfrc_history_append(dfrc_history *history, const dfrc_cf32 *const *in, size_t first,
                           size_t last, int64_t until);

/* Gives up all before `index`. If that is past the end, so is the input up to there. */
static inline void history_release(dfrc_history *history, int64_t index) {
    history->start = max_index(history->start, index);
}

static inline bool history_holds(const dfrc_history *history, int64_t index, int count) {
    return index >= history->start && index + count <= history->end;
}

static inline dfrc_cf32 *history_at(const dfrc_history *history, int antenna, int64_t index) {
    return history->samples[antenna] + (index - history->origin);
}

/* Points at `count` samples. If some are not held, it copies to `spare`, with `fill` for those. */
const dfrc_cf32 *dfrc_history_span(const dfrc_history *history, int antenna, int64_t index,
                                   int count, cf64 fill, dfrc_cf32 *spare);

#endif
