/* The blind aligner's decisions: which frames may go out, and whether a tag is in them.
 *
 * Once locked it examines only every so many frames, ahead of those that go out, and a good look
 * vouches for the frames before it. After a bad one it examines every frame until it is sure. */
#ifndef DFRC_LOCK_H
#define DFRC_LOCK_H

#include "sync/acquire.h"

#include <dfrc/aligner.h>

typedef struct {
    dfrc_history *history;
    dfrc_examiner examiner;
    dfrc_follower follower;
    dfrc_search search;
    dfrc_acquirer acquirer;
    dfrc_presence presence[2];
    int chunk_frames, interval;
    int reach; /* samples from a frame's start to the last that it reads */

    bool locked;
    bool ending;           /* the lock is lost, but frames up to `cleared` still go out */
    int64_t next, cleared; /* frames next .. cleared - 1 may go out */
    int64_t probe;         /* the next to examine */
    int64_t vouched[2];    /* by sender: frames before this are decided */
    int64_t locked_at;
    enum { TAG_UNKNOWN, TAG_ON, TAG_OFF } tag;
    int64_t tag_changed; /* frames before this had the other state */
    int64_t tag_expected_until;
    int64_t floor;        /* nothing before this place is searched again */
    int64_t next_attempt; /* in chunks */
    int attempt_wait;
    uint64_t locks, rejected;
} dfrc_lock;

/* The frames that a search holds on this link; fewer where frames are very long. */
int dfrc_lock_depth(const dfrc_link *link);

bool dfrc_lock_init(dfrc_lock *lock, dfrc_arena *arena, dfrc_sampler *sampler,
                    dfrc_history *history, const dfrc_aligner_options *options, int reach,
                    dfrc_error *error);
void dfrc_lock_free(dfrc_lock *lock);

/* The place up to which the next step needs samples. */
int64_t dfrc_lock_needs(const dfrc_lock *lock);

/* Call only when next == cleared. */
void dfrc_lock_step(dfrc_lock *lock);

/* The same when no more samples will follow these. Returns false once nothing is left to decide. */
bool dfrc_lock_drain(dfrc_lock *lock);

/* Goes on after a drain, `missing` samples later, or an unknown number if that is negative. */
void dfrc_lock_resume(dfrc_lock *lock, int64_t missing);

/* Drops the lock, and searches from the first frame that has not gone out. */
void dfrc_lock_drop(dfrc_lock *lock);

static inline bool lock_hears_tag(const dfrc_lock *lock, int64_t frame) {
    return lock->tag != TAG_UNKNOWN && (lock->tag == TAG_ON) == (frame >= lock->tag_changed);
}

#endif
