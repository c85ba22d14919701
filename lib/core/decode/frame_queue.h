/* The frames that wait for a decision on which senders they hold. Frames are numbered from 0 in the
 * order in which they came. */
#ifndef DFRC_FRAME_QUEUE_H
#define DFRC_FRAME_QUEUE_H

#include "common/common.h"

typedef struct {
    size_t slots, frame_size;
    dfrc_cf32 *frames;
    uint32_t *flags;                     /* from sync */
    uint32_t *present;                   /* of the decided frames: a bit for each sender */
    int64_t released, decided, received; /* in rising order; each is the first frame that is not */
} dfrc_frame_queue;

/* Neighbouring slots. */
typedef struct {
    size_t first, count;
} dfrc_slots;

static inline bool queue_init(dfrc_frame_queue *queue, dfrc_arena *arena, int slots,
                              int frame_size) {
    *queue = (dfrc_frame_queue){.slots = (size_t)slots, .frame_size = (size_t)frame_size};
    queue->frames = TAKE(arena, dfrc_cf32, queue->slots * queue->frame_size);
    queue->flags = TAKE(arena, uint32_t, slots);
    queue->present = TAKE(arena, uint32_t, slots);
    return !arena->failed;
}

static inline void queue_reset(dfrc_frame_queue *queue) {
    queue->released = queue->decided = queue->received = 0;
}

static inline size_t queue_slot(const dfrc_frame_queue *queue, int64_t frame) {
    return (size_t)frame % queue->slots;
}

static inline dfrc_cf32 *queue_frame(const dfrc_frame_queue *queue, size_t slot) {
    return queue->frames + slot * queue->frame_size;
}

static inline dfrc_slots queue_span(const dfrc_frame_queue *queue, int64_t first, int64_t last) {
    const size_t slot = queue_slot(queue, first);
    return (dfrc_slots){slot, min_size((size_t)(last - first), queue->slots - slot)};
}

/* Where the next frames may be written. Add their number to `received`. */
static inline dfrc_slots queue_free(const dfrc_frame_queue *queue) {
    return queue_span(queue, queue->received, queue->released + (int64_t)queue->slots);
}

/* The oldest decided frames. Add the number taken to `released`. */
static inline dfrc_slots queue_ready(const dfrc_frame_queue *queue) {
    return queue_span(queue, queue->released, queue->decided);
}

#endif
