#include "sync/lock.h"

/* In chunks: from one measurement to the next while tracking, which makes measuring a small part of
 * the work; and the most that a verdict on the source may take, which bounds the delay. */
enum { INTERVAL_CHUNKS = 2, VERDICT_CHUNKS = 4 };
/* Frames after a lock that are all measured, so that clock and drift are known before the loops
 * have to coast. */
enum { PULL_IN_FRAMES = 64 };

/* For each frame, by the normal approximation. Noise scores below 0 on average, so the true rate is
 * lower still. */
static const double SOURCE_FALSE_ALARM = 1e-7;
/* For each frame. An alarm here changes only which frames are measured. */
static const double ECHO_FALSE_ALARM = 1e-6;
/* Cycles a PRI on each side: 34 ppm at 2.45 GHz on the `usb` link, and more on the others. */
static const double DEFAULT_CARRIER_REACH = 2.5;

/* A full search, and half as much again for the chunks that acquisition waits for. */
int dfrc_lock_depth(const dfrc_link *link) {
    return dfrc_chunk_frames(link) * SEARCH_CHUNKS * 3 / 2;
}

bool dfrc_lock_init(dfrc_lock *lock, dfrc_arena *arena, dfrc_sampler *sampler,
                    dfrc_history *history, dfrc_timeline *timeline,
                    const dfrc_sync_settings *settings, dfrc_error *error) {
    const dfrc_link *link = sampler->link;
    const dfrc_silence *silence = &sampler->front->silence;
    const int chunk = dfrc_chunk_frames(link);
    const double max_carrier = settings->max_carrier_offset > 0
                                   ? settings->max_carrier_offset * link->sizes.frame_time
                                   : DEFAULT_CARRIER_REACH * link->spec.pulses;
    *lock = (dfrc_lock){.link = link,
                        .history = history,
                        .timeline = timeline,
                        .interval = INTERVAL_CHUNKS * chunk,
                        .reach = max_int(sampler->frame_reach,
                                         frame_extent(link, 0) + silence->after + silence->length)};
    dfrc_sequential_init(&lock->source, SOURCE_FALSE_ALARM, VERDICT_CHUNKS * chunk);
    dfrc_echo_test_init(&lock->echoes, ECHO_FALSE_ALARM, VERDICT_CHUNKS * chunk);
    for (int antenna = 0; antenna < history->antennas; antenna++)
        (void)dfrc_search_init(&lock->searches[antenna], arena, link, history, antenna, chunk);
    (void)dfrc_slip_detector_init(&lock->slip_detector, arena, link, sampler->kernels);
    return dfrc_tracker_init(&lock->tracker, arena, sampler, &timeline->track,
                             settings->min_echo_db, error) &&
           dfrc_acquirer_init(&lock->acquirer, arena, &lock->tracker, max_carrier, error);
}

void dfrc_lock_free(dfrc_lock *lock) {
    dfrc_acquirer_free(&lock->acquirer);
    dfrc_tracker_free(&lock->tracker);
}

static void enter_searching(dfrc_lock *lock, int64_t sample_index) {
    timeline_restart(lock->timeline, DFRC_SYNC_SEARCHING, 0);
    lock->search_floor = max_index(sample_index, lock->history->start);
    lock->next_attempt = lock->candidate_chunks = 0;
    for (int antenna = 0; antenna < lock->history->antennas; antenna++)
        dfrc_search_restart(&lock->searches[antenna], lock->search_floor);
}

void dfrc_lock_search_from(dfrc_lock *lock, int64_t sample_index) {
    if (lock->timeline->state != DFRC_SYNC_SEARCHING || sample_index <= lock->search_floor)
        return;
    enter_searching(lock, sample_index);
    history_release(lock->history, sample_index);
}

static void enter_pull_in(dfrc_lock *lock, int64_t frame) {
    timeline_restart(lock->timeline, DFRC_SYNC_PULL_IN, frame);
    lock->lock_frame = lock->next_measured = lock->source_end = lock->settled_end = frame;
    dfrc_sequential_restart(&lock->source);
    dfrc_echo_test_restart(&lock->echoes);
}

/* Searches again from the silence before the first frame that has not gone out. */
static void drop_lock(dfrc_lock *lock) {
    const dfrc_link *link = lock->link;
    const dfrc_timeline *t = lock->timeline;
    /* If nothing went out, the same samples would only give the same lock again. */
    const int64_t frame = t->next > lock->lock_frame ? t->next : t->next + lock->interval;
    const int silence = link->sizes.pri_samples - link->sizes.window * link->spec.samples_per_chip;
    enter_searching(
        lock, min_index(track_sample_index(&t->track, frame) - silence / 2, lock->history->end));
}

static dfrc_candidate search_antennas(dfrc_lock *lock) {
    dfrc_candidate best = dfrc_search_step(&lock->searches[0]);
    for (int antenna = 1; antenna < lock->history->antennas; antenna++) {
        const dfrc_candidate other = dfrc_search_step(&lock->searches[antenna]);
        best = other.strength > best.strength ? other : best;
    }
    return best;
}

/* `last` says that no later chunk will come. */
static void search(dfrc_lock *lock, bool last) {
    const dfrc_search *s = lock->searches;
    const dfrc_candidate candidate = search_antennas(lock);
    lock->search_floor =
        max_index(lock->search_floor, chunk_sample_index(s, s->chunks - SEARCH_CHUNKS));
    /* Without a beacon, one chunk is too little to be sure of the boundary on. */
    if (candidate.found && lock->candidate_chunks == 0)
        lock->next_attempt = s->chunks + (lock->link->spec.beacon ? 0 : 1);
    if (candidate.found || lock->candidate_chunks)
        lock->candidate_chunks++;
    const bool full = lock->candidate_chunks >= SEARCH_CHUNKS - 1;
    if (candidate.found && (last || full || s->chunks >= lock->next_attempt)) {
        int64_t first = 0;
        const dfrc_outcome outcome = dfrc_acquire(&lock->acquirer, &candidate, lock->search_floor,
                                                  last || full, &lock->source, &first);
        if (outcome == ACQUIRED) {
            lock->locks++;
            enter_pull_in(lock, first);
            return;
        }
        /* A foreign signal is tried again only on twice the samples, to save time. */
        lock->rejected += outcome == NOT_OURS;
        lock->next_attempt = s->chunks + (outcome == NOT_OURS ? lock->candidate_chunks : 1);
    }
    if (full)
        lock->candidate_chunks = 0;
    history_release(lock->history, lock->search_floor);
}

/* Confirms the frames before `last` up to where the source ends, if it does. */
static void confirm_to_end(dfrc_lock *lock, int64_t last) {
    dfrc_timeline *t = lock->timeline;
    double statistics[MOST_HELD_FRAMES];
    int count = 0;
    for (; count < MOST_HELD_FRAMES && lock->source_end + count < last; count++)
        statistics[count] =
            dfrc_estimate_source(&lock->tracker.estimator, &t->track, lock->source_end + count);
    lock->source_end += dfrc_change_point(&lock->source, statistics, count, FROM_FRONT);
    t->confirmed = lock->settled_end = lock->source_end;
}

static void measure(dfrc_lock *lock, int64_t frame) {
    dfrc_timeline *t = lock->timeline;
    const int64_t after = frame + 1;
    const dfrc_fit fit = dfrc_tracker_update(&lock->tracker, frame);
    const dfrc_verdict verdict = dfrc_sequential_add(&lock->source, fit.source_statistic, true);
    if (verdict == DENIED) {
        confirm_to_end(lock, after);
        t->state = DFRC_SYNC_LOST;
        return;
    }
    if (verdict == CONFIRMED)
        lock->source_end = after;
    if (dfrc_echo_test_add(&lock->echoes, &fit, frame))
        lock->settled_end = after;
    t->confirmed = min_index(lock->source_end, lock->settled_end);
    if (after - lock->lock_frame > PULL_IN_FRAMES)
        t->state = DFRC_SYNC_TRACKING;
    const bool steady =
        t->state == DFRC_SYNC_TRACKING && t->confirmed == after && !lock->tracker.disturbed;
    lock->next_measured = steady ? frame + lock->interval : after;
}

static int64_t needs(void *self) {
    const dfrc_lock *lock = self;
    switch (lock->timeline->state) {
    case DFRC_SYNC_SEARCHING:
        return chunk_sample_index(lock->searches, lock->searches->chunks + 1);
    case DFRC_SYNC_LOST:
        return 0;
    default:
        return track_sample_index(&lock->timeline->track, lock->next_measured) + lock->reach;
    }
}

static void step(void *self) {
    dfrc_lock *lock = self;
    switch (lock->timeline->state) {
    case DFRC_SYNC_SEARCHING:
        search(lock, false);
        break;
    case DFRC_SYNC_LOST:
        drop_lock(lock);
        break;
    default:
        measure(lock, lock->next_measured);
    }
}

static bool flush(void *self) {
    dfrc_lock *lock = self;
    dfrc_timeline *t = lock->timeline;
    if (t->state == DFRC_SYNC_SEARCHING) {
        if (chunk_sample_index(lock->searches, lock->searches->chunks) > lock->history->end)
            return false;
        search(lock, true);
        return true;
    }
    const int64_t last = track_first_cut(&t->track, lock->link, lock->history->end);
    if (t->next >= last)
        return false;
    if (lock->next_measured < last) {
        measure(lock, lock->next_measured);
    } else if (lock->next_measured > last) {
        measure(lock, last - 1);
        lock->next_measured = last;
    } else {
        confirm_to_end(lock, last);
        if (t->confirmed < last)
            t->state = DFRC_SYNC_LOST;
    }
    return true;
}

static void resume(void *self, dfrc_break cause) {
    dfrc_lock *lock = self;
    dfrc_timeline *t = lock->timeline;
    const int64_t end = lock->history->end;
    history_release(lock->history, end);
    if (t->state == DFRC_SYNC_SEARCHING || cause.missing < 0) {
        enter_searching(lock, end);
        return;
    }
    t->track.base -= cause.missing;
    enter_pull_in(lock, track_frame_from(&t->track, end));
    /* These samples have not been searched, so should the count of lost ones prove wrong, drop_lock
     * must start right at the gap. */
    lock->lock_frame--;
}

static void reset(void *self) {
    dfrc_lock *lock = self;
    lock->locks = lock->rejected = 0;
    dfrc_sequential_reset(&lock->source);
    dfrc_echo_test_reset(&lock->echoes);
    enter_searching(lock, 0);
}

void dfrc_lock_check_boundary(dfrc_lock *lock, const dfrc_cf32 *rows) {
    const dfrc_profile *profile = &lock->tracker.profile;
    if (dfrc_detect_slip(&lock->slip_detector, rows, lock->timeline->run_frames - 1,
                         profile->noise_var, dfrc_profile_echo_share(profile)))
        drop_lock(lock);
}

const dfrc_timing_source dfrc_lock_timing = {needs, step, flush, resume, reset};
