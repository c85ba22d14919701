#include "link/link_private.h"

#include <dfrc/meter.h>

enum { REMEMBERED = 1 << 18, WINDOW_BITS = 256, LEAST_WINDOW = 16, WINDOWS_BETWEEN_SEARCHES = 16 };

struct dfrc_meter {
    dfrc_arena arena;
    int size, bits, window;
    bool search, placed;
    uint32_t *ring;
    int64_t sent;
    int64_t position; /* of the sent message that the first held one should match */
    uint32_t *held;
    int held_count;
    int rest; /* windows to pass before the next search */
    dfrc_error_counts counts;
};

dfrc_meter *dfrc_meter_create(const dfrc_link *link, dfrc_sender sender, bool search,
                              dfrc_error *error) {
    if (!check_sender(link, sender, error))
        return NULL;
    dfrc_meter *meter = dfrc_object_create(sizeof *meter, error);
    if (!meter)
        return NULL;
    meter->size = link->sender[sender].message_size;
    meter->bits = link->sender[sender].bits;
    meter->window = search ? max_int(LEAST_WINDOW, WINDOW_BITS / meter->bits) : 1;
    meter->search = search;
    dfrc_meter_reset(meter);
    meter->ring = TAKE(&meter->arena, uint32_t, REMEMBERED * meter->size);
    meter->held = TAKE(&meter->arena, uint32_t, meter->window * meter->size);
    if (dfrc_arena_check(&meter->arena, error))
        return meter;
    dfrc_meter_destroy(meter);
    return NULL;
}

void dfrc_meter_destroy(dfrc_meter *meter) {
    dfrc_object_destroy(meter);
}

void dfrc_meter_reset(dfrc_meter *meter) {
    meter->placed = !meter->search;
    meter->sent = meter->position = 0;
    meter->held_count = meter->rest = 0;
    meter->counts = (dfrc_error_counts){0};
}

static uint32_t *sent_at(const dfrc_meter *meter, int64_t index) {
    return meter->ring + (index & (REMEMBERED - 1)) * meter->size;
}

size_t dfrc_meter_push_sent(dfrc_meter *meter, const uint32_t *messages, size_t count) {
    if (!meter->search)
        count = min_size(count, (size_t)(REMEMBERED - (meter->sent - meter->position)));
    for (size_t i = 0; i < count; i++)
        memcpy(sent_at(meter, meter->sent++), messages + i * (size_t)meter->size,
               sizeof(uint32_t) * (size_t)meter->size);
    return count;
}

static bool was_heard(const dfrc_meter *meter, const uint32_t *message) {
    return !is_no_message(message, meter->size);
}

static bool in_ring(const dfrc_meter *meter, int64_t index) {
    return index >= 0 && index < meter->sent && index >= meter->sent - REMEMBERED;
}

/* Adds the held messages to `counts`, as if the first were sent at `position`. */
static void compare(const dfrc_meter *meter, int64_t position, bool placed, uint64_t most_errors,
                    dfrc_error_counts *counts) {
    for (int i = 0; i < meter->held_count && counts->bit_errors <= most_errors; i++) {
        const uint32_t *decoded = meter->held + i * meter->size;
        if (!placed || !was_heard(meter, decoded) || !in_ring(meter, position + i)) {
            counts->unmatched++;
            continue;
        }
        const int errors = message_bit_errors(decoded, sent_at(meter, position + i), meter->size);
        counts->frames++;
        counts->frame_errors += errors > 0;
        counts->bits += (uint64_t)meter->bits;
        counts->bit_errors += (uint64_t)errors;
    }
}

static bool matches(const dfrc_meter *meter, int64_t position) {
    const uint64_t bits = (uint64_t)meter->held_count * (uint64_t)meter->bits;
    dfrc_error_counts counts = {0};
    compare(meter, position, true, bits / 4, &counts);
    return 4 * counts.bit_errors + 2 * (bits - counts.bits) < bits;
}

/* Tries places ever farther from the expected one. */
static void place(dfrc_meter *meter) {
    int heard = 0;
    for (int i = 0; i < meter->held_count; i++)
        heard += was_heard(meter, meter->held + i * meter->size);
    if (2 * heard <= meter->held_count || (meter->placed && matches(meter, meter->position)) ||
        meter->rest-- > 0)
        return;
    const int64_t oldest = meter->sent > REMEMBERED ? meter->sent - REMEMBERED : -meter->window / 2;
    const int64_t from = meter->position < oldest        ? oldest
                         : meter->position > meter->sent ? meter->sent
                                                         : meter->position;
    for (int64_t step = 0; from + step < meter->sent || from - step >= oldest; step++)
        for (int side = 1; side >= -1; side -= 2) {
            const int64_t position = from + side * step;
            if (position < oldest || position >= meter->sent || !matches(meter, position))
                continue;
            meter->position = position;
            meter->placed = true;
            meter->rest = 0;
            return;
        }
    /* One window that straddles a gap matches nowhere; a second failure means noise. */
    meter->rest = meter->rest == -1 ? -2 : WINDOWS_BETWEEN_SEARCHES;
}

size_t dfrc_meter_push_decoded(dfrc_meter *meter, const uint32_t *messages, size_t count) {
    if (!meter->search)
        count = min_size(count, (size_t)(meter->sent - meter->position));
    for (size_t i = 0; i < count; i++) {
        memcpy(meter->held + meter->held_count++ * meter->size, messages + i * (size_t)meter->size,
               sizeof(uint32_t) * (size_t)meter->size);
        if (meter->held_count < meter->window)
            continue;
        if (meter->search)
            place(meter);
        compare(meter, meter->position, meter->placed, UINT64_MAX, &meter->counts);
        meter->position += meter->window;
        meter->held_count = 0;
    }
    return count;
}

dfrc_error_counts dfrc_meter_counts(const dfrc_meter *meter) {
    dfrc_error_counts counts = meter->counts;
    compare(meter, meter->position, meter->placed, UINT64_MAX, &counts);
    return counts;
}
