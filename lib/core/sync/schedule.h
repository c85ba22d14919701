/* Timing that sync is told: frames follow each other steadily from the start, or from a mark. */
#ifndef DFRC_SCHEDULE_H
#define DFRC_SCHEDULE_H

#include "sync/timing.h"

typedef struct {
    const dfrc_sampler *sampler;
    dfrc_history *history;
    dfrc_timeline *timeline;
    bool needs_marks; /* there is no timing until a mark gives it */
    dfrc_track told;  /* of frames that leave the source from sample 0 on */
    bool joins_late;  /* its first frame began before the input did */
} dfrc_schedule;

extern const dfrc_timing_source dfrc_schedule_timing;

void dfrc_schedule_init(dfrc_schedule *schedule, const dfrc_sampler *sampler, dfrc_history *history,
                        dfrc_timeline *timeline, const dfrc_sync_settings *settings);

/* Whether a mark on the next sample in would agree with the frames so far. */
bool dfrc_schedule_expects_mark(const dfrc_schedule *schedule);

#endif
