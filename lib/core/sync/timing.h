/* What decides where the frames are, and which may go out: lock.c from the samples, or schedule.c
 * from what it is told. Both drive the one state machine that docs/aligner.md draws. */
#ifndef DFRC_TIMING_H
#define DFRC_TIMING_H

#include "sync/sampler.h"

#include <dfrc/sync.h>

typedef struct {
    dfrc_sync_state state;
    dfrc_track track;
    int64_t next, confirmed; /* frames next .. confirmed - 1 may go out */
    int64_t run_frames;      /* that have gone out in this run; 0 once it has ended */
} dfrc_timeline;

/* Ends the run. The next starts in `state`, with `frame`. */
static inline void timeline_restart(dfrc_timeline *timeline, dfrc_sync_state state, int64_t frame) {
    timeline->state = state;
    timeline->next = timeline->confirmed = frame;
    timeline->run_frames = 0;
}

/* Something that the caller said of the next sample in. All before it is dealt with first. */
typedef struct {
    enum { NO_BREAK, GAP, FRAME_START } kind;
    int64_t missing; /* samples; negative if unknown */
} dfrc_break;

/* Each is called only while no frame is waiting to go out. */
typedef struct {
    /* The sample index up to which the next step needs the history. */
    int64_t (*needs)(void *self);
    void (*step)(void *self);
    /* A step with only the samples before a break. Returns false once nothing is left to decide. */
    bool (*flush)(void *self);
    /* Goes on behind the break. */
    void (*resume)(void *self, dfrc_break cause);
    /* Starts as if new, on an empty history. */
    void (*reset)(void *self);
} dfrc_timing_source;

#endif
