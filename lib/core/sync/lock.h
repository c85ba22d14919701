/* Blind timing: searches for the source, acquires it, tracks it, and gives it up.
 *
 * While tracking, it measures only one frame in so many, ahead of those that go out, and a good
 * measurement confirms the frames before it. After a poor one it measures every frame until it is
 * sure. It does the same while the modulated echoes are unsettled, so that the window has moved to
 * hold a weak one before its frames go out; what that test finds, it never asks. */
#ifndef DFRC_LOCK_H
#define DFRC_LOCK_H

#include "detect/echo_test.h"
#include "sync/acquire.h"
#include "sync/slip_detector.h"
#include "sync/timing.h"

typedef struct {
    const dfrc_link *link;
    dfrc_history *history;
    dfrc_timeline *timeline;
    dfrc_search searches[DFRC_MAX_ANTENNAS]; /* in step with each other */
    dfrc_acquirer acquirer;
    dfrc_tracker tracker;
    dfrc_slip_detector slip_detector;
    dfrc_sequential_test source;
    dfrc_echo_test echoes;
    int interval; /* frames from one measurement to the next, while tracking */
    int reach;    /* samples from a frame's start to the last that is read for it */
    uint64_t locks, rejected;

    /* While searching. */
    int64_t search_floor; /* no sample before this one is searched again */
    int candidate_chunks; /* since the search first had a candidate; 0 while it has none */
    int64_t next_attempt; /* the chunk at which to try to acquire it */

    /* In the other states. */
    int64_t lock_frame; /* at which the run started */
    int64_t next_measured;
    int64_t source_end;  /* the frames before this one hold the source */
    int64_t settled_end; /* and those before this one have settled echoes */
} dfrc_lock;

extern const dfrc_timing_source dfrc_lock_timing;

/* The frames that the history must have room for. */
int dfrc_lock_depth(const dfrc_link *link);

bool dfrc_lock_init(dfrc_lock *lock, dfrc_arena *arena, dfrc_sampler *sampler,
                    dfrc_history *history, dfrc_timeline *timeline,
                    const dfrc_sync_settings *settings, dfrc_error *error);
void dfrc_lock_free(dfrc_lock *lock);

/* Says that the samples before this one are of no use to a search. */
void dfrc_lock_search_from(dfrc_lock *lock, int64_t sample_index);

/* Call with each frame that goes out. Drops the lock if the frame boundary has slipped. */
void dfrc_lock_check_boundary(dfrc_lock *lock, const dfrc_cf32 *rows);

#endif
