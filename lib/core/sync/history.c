#include "sync/history.h"

bool dfrc_history_init(dfrc_history *history, dfrc_arena *arena, int64_t capacity) {
    *history = (dfrc_history){.samples = TAKE(arena, dfrc_cf32, capacity), .capacity = capacity};
    return !arena->failed;
}

size_t dfrc_history_append(dfrc_history *history, const dfrc_cf32 *in, size_t count,
                           int64_t until) {
    if (until <= history->end)
        return 0;
    count = min_size(count, (size_t)(until - history->end));
    if (history->start > history->end) {
        count = min_size(count, (size_t)(history->start - history->end));
        history->origin = history->end += (int64_t)count;
        return count;
    }
    /* Moving down whenever little is held keeps the part in use small enough for the cache. */
    const int64_t held = history->end - history->start, spent = history->start - history->origin;
    if (spent > 8 * held || until - history->origin > history->capacity) {
        memmove(history->samples, history->samples + spent, sizeof *in * (size_t)held);
        history->origin = history->start;
    }
    count = min_size(count, (size_t)(history->origin + history->capacity - history->end));
    if (count)
        memcpy(history->samples + (history->end - history->origin), in, sizeof *in * count);
    history->end += (int64_t)count;
    return count;
}

const dfrc_cf32 *dfrc_history_span(const dfrc_history *history, int64_t place, int count,
                                   dfrc_cf32 fill, dfrc_cf32 *spare) {
    if (place >= history->start && place + count <= history->end)
        return history_at(history, place);
    for (int i = 0; i < count; i++)
        spare[i] = place + i >= history->start && place + i < history->end
                       ? *history_at(history, place + i)
                       : fill;
    return spare;
}
