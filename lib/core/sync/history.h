/* The recent input, addressed by place in the whole stream. */
#ifndef DFRC_HISTORY_H
#define DFRC_HISTORY_H

#include "common/common.h"

typedef struct {
    dfrc_cf32 *samples;
    int64_t capacity;
    int64_t origin;     /* the place of samples[0] */
    int64_t start, end; /* what may still be read */
} dfrc_history;

bool dfrc_history_init(dfrc_history *history, dfrc_arena *arena, int64_t capacity);

/* Appends up to the place `until`, and returns how many samples that took. */
size_t dfrc_history_append(dfrc_history *history, const dfrc_cf32 *in, size_t count, int64_t until);

/* Gives up all before `place`. If that is past the end, so is the input up to there. */
static inline void history_release(dfrc_history *history, int64_t place) {
    if (place > history->start)
        history->start = place;
}

static inline const dfrc_cf32 *history_at(const dfrc_history *history, int64_t place) {
    return history->samples + (place - history->origin);
}

/* Points at `count` samples. If not all are held, copies them to `spare` with `fill` for the rest.
 */
const dfrc_cf32 *dfrc_history_span(const dfrc_history *history, int64_t place, int count,
                                   dfrc_cf32 fill, dfrc_cf32 *spare);

#endif
