#include "sync/history.h"

/* What is held moves down once this many times as much lies spent before it. That costs an eighth
 * of a copy, and keeps the part in use small enough for the cache. */
enum { SPENT_RATIO = 8 };

bool dfrc_history_init(dfrc_history *history, dfrc_arena *arena, int antennas, int64_t capacity) {
    *history = (dfrc_history){.antennas = antennas, .capacity = capacity};
    for (int antenna = 0; antenna < antennas; antenna++)
        history->samples[antenna] = TAKE(arena, dfrc_cf32, capacity);
    return !arena->failed;
}

void dfrc_history_reset(dfrc_history *history) {
    history->origin = history->start = history->end = 0;
}

size_t dfrc_history_append(dfrc_history *history, const dfrc_cf32 *const *in, size_t first,
                           size_t last, int64_t until) {
    if (until <= history->end)
        return 0;
    size_t count = min_size(last - first, (size_t)(until - history->end));
    if (history->start > history->end) {
        count = min_size(count, (size_t)(history->start - history->end));
        history->origin = history->end += (int64_t)count;
        return count;
    }
    const int64_t held = history->end - history->start, spent = history->start - history->origin;
    if (spent > SPENT_RATIO * held || until - history->origin > history->capacity) {
        for (int antenna = 0; antenna < history->antennas; antenna++)
            memmove(history->samples[antenna], history->samples[antenna] + spent,
                    sizeof(dfrc_cf32) * (size_t)held);
        history->origin = history->start;
    }
    count = min_size(count, (size_t)(history->origin + history->capacity - history->end));
    for (int antenna = 0; count > 0 && antenna < history->antennas; antenna++)
        memcpy(history->samples[antenna] + (history->end - history->origin), in[antenna] + first,
               sizeof(dfrc_cf32) * count);
    history->end += (int64_t)count;
    return count;
}

const dfrc_cf32 *dfrc_history_span(const dfrc_history *history, int antenna, int64_t index,
                                   int count, cf64 fill, dfrc_cf32 *spare) {
    if (history_holds(history, index, count))
        return history_at(history, antenna, index);
    for (int i = 0; i < count; i++)
        spare[i] = history_holds(history, index + i, 1) ? *history_at(history, antenna, index + i)
                                                        : (dfrc_cf32)fill;
    return spare;
}
