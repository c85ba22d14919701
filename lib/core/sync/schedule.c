#include "sync/schedule.h"

/* Samples. A mark lies on a whole sample, so with unequal clocks it is up to one off. */
static const double MARK_TOLERANCE = 1 - 1e-6;

void dfrc_schedule_init(dfrc_schedule *schedule, const dfrc_sampler *sampler, dfrc_history *history,
                        dfrc_timeline *timeline, const dfrc_sync_settings *settings) {
    const dfrc_link *link = sampler->link;
    const double stretch = 1 + settings->clock_ppm * 1e-6;
    *schedule = (dfrc_schedule){.sampler = sampler,
                                .history = history,
                                .timeline = timeline,
                                .needs_marks = settings->timing == DFRC_TIMING_MARKED,
                                .joins_late = settings->offset < 0};
    dfrc_track_start(&schedule->told, link, 0,
                     settings->offset + link->spec.first_tap * link->spec.samples_per_chip,
                     settings->carrier_offset * link->sizes.frame_time * stretch);
    schedule->told.time.rate *= stretch;
    for (int antenna = 0; settings->dc && antenna < settings->antennas; antenna++)
        schedule->told.dc[antenna].level = settings->dc[antenna];
}

/* Counts the frames from the next sample in. */
static void start_frames(dfrc_schedule *s) {
    dfrc_track *track = &s->timeline->track;
    *track = s->told;
    track->base = s->history->end;
    timeline_restart(s->timeline, DFRC_SYNC_TRACKING,
                     s->joins_late ? track_frame_from(track, track->base) : 0);
}

static void reset(void *self) {
    dfrc_schedule *s = self;
    if (s->needs_marks)
        timeline_restart(s->timeline, DFRC_SYNC_SEARCHING, 0);
    else
        start_frames(s);
}

static int64_t needs(void *self) {
    dfrc_schedule *s = self;
    const dfrc_link *link = s->sampler->link;
    dfrc_timeline *t = s->timeline;
    if (t->state == DFRC_SYNC_SEARCHING) {
        history_release(s->history, s->history->end - s->sampler->frame_reach);
        return s->history->end + s->sampler->frame_reach;
    }
    dfrc_track_move(&t->track, link, t->next);
    const int64_t start = track_sample_index(&t->track, t->next);
    history_release(s->history, start - MARGIN * link->spec.samples_per_chip - s->sampler->lead);
    return start + s->sampler->frame_reach;
}

static void step(void *self) {
    ((dfrc_schedule *)self)->timeline->confirmed++;
}

static bool flush(void *self) {
    dfrc_schedule *s = self;
    const dfrc_link *link = s->sampler->link;
    dfrc_timeline *t = s->timeline;
    const bool whole =
        t->state == DFRC_SYNC_TRACKING &&
        track_sample_index(&t->track, t->next) + frame_extent(link, link->sizes.window) <=
            s->history->end;
    t->confirmed += whole;
    return whole;
}

static void resume(void *self, dfrc_break cause) {
    dfrc_schedule *s = self;
    dfrc_timeline *t = s->timeline;
    if (cause.kind == FRAME_START) {
        start_frames(s);
    } else if (t->state == DFRC_SYNC_SEARCHING || (s->needs_marks && cause.missing < 0)) {
        timeline_restart(t, DFRC_SYNC_SEARCHING, 0);
    } else {
        t->track.base -= max_index(cause.missing, 0);
        const bool cut = track_sample_index(&t->track, t->next) < s->history->end;
        timeline_restart(t, DFRC_SYNC_TRACKING,
                         cut ? track_frame_from(&t->track, s->history->end) : t->next);
    }
}

bool dfrc_schedule_expects_mark(const dfrc_schedule *schedule) {
    const dfrc_track *track = &schedule->timeline->track;
    const double start = schedule->told.time.value + (double)(schedule->history->end - track->base);
    return schedule->timeline->state == DFRC_SYNC_TRACKING &&
           fabs(remainder(start - track->time.value, track->time.rate)) <= MARK_TOLERANCE;
}

const dfrc_timing_source dfrc_schedule_timing = {needs, step, flush, resume, reset};
