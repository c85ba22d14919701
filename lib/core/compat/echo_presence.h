/* Release 1.0's test for a tag: whether the echoes change by more than noise would make them.
 *
 * While nothing changes it tests only one frame in so many, and the verdict stands for the frames
 * before it. In doubt it tests every frame, and on a change it goes back for the exact frame. */
#ifndef DFRC_ECHO_PRESENCE_H
#define DFRC_ECHO_PRESENCE_H

#include "decode/frame_queue.h"
#include "detect/echo_test.h"

typedef struct {
    dfrc_frame_queue *queue;
    dfrc_fitter fitter;
    dfrc_echo_test test;
    int interval;       /* frames from one test to the next, while nothing changes */
    double *statistics; /* room for every frame that can be undecided */

    int64_t seen;                            /* frames of the queue whose flags have been read */
    int64_t run_start, last_test, next_test; /* frames */
} dfrc_echo_presence;

/* The slots that the queue needs, so that it is never full of undecided frames. */
int dfrc_echo_presence_slots(const dfrc_link *link);

bool dfrc_echo_presence_init(dfrc_echo_presence *presence, dfrc_arena *arena, const dfrc_link *link,
                             dfrc_frame_queue *queue, double false_alarm, double min_rho_db,
                             dfrc_error *error);
void dfrc_echo_presence_free(dfrc_echo_presence *presence);

/* Goes with a reset of the queue. */
void dfrc_echo_presence_reset(dfrc_echo_presence *presence);

/* Decides as many of the queue's frames as it can. */
void dfrc_echo_presence_update(dfrc_echo_presence *presence);

/* Decides them all, as no more will follow in this run. */
void dfrc_echo_presence_end_run(dfrc_echo_presence *presence);

#endif
