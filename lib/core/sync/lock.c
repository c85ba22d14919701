#include "sync/lock.h"

enum { FULL_CHUNK = 8, MOST_HELD_SAMPLES = 24 << 20, SETTLING_FRAMES = 64, FADE_FRAMES = 1024 };

/* By the normal approximation. Noise scores below 0 on average, so the true rate is lower still. */
static const double SOURCE_FALSE_ALARM = 1e-7;

int dfrc_lock_depth(const dfrc_link *link) {
    int chunk = FULL_CHUNK;
    while (chunk > 1 &&
           (int64_t)chunk * SEARCH_CHUNKS * link->sizes.frame_samples > MOST_HELD_SAMPLES)
        chunk /= 2;
    return chunk * SEARCH_CHUNKS;
}

static void start_search(dfrc_lock *lock, int64_t place) {
    lock->locked = lock->ending = false;
    lock->next = lock->cleared = 0;
    lock->floor = place > lock->history->start ? place : lock->history->start;
    lock->next_attempt = lock->attempt_wait = 0;
    dfrc_search_restart(&lock->search, lock->floor);
}

bool dfrc_lock_init(dfrc_lock *lock, dfrc_arena *arena, dfrc_sampler *sampler,
                    dfrc_history *history, const dfrc_aligner_options *options, int reach,
                    dfrc_error *error) {
    const dfrc_link *link = sampler->link;
    const double max_carrier = options->max_carrier_offset > 0
                                   ? options->max_carrier_offset * link->sizes.frame_time
                                   : 2.5 * link->spec.pulses;
    lock->history = history;
    lock->chunk_frames = dfrc_lock_depth(link) / SEARCH_CHUNKS;
    lock->interval = 2 * lock->chunk_frames;
    lock->reach = reach;
    dfrc_presence_init(&lock->presence[DFRC_SOURCE], SOURCE_FALSE_ALARM, 4 * lock->chunk_frames);
    dfrc_presence_init(&lock->presence[DFRC_TAG], options->false_alarm, 4 * lock->chunk_frames);
    if (!dfrc_examiner_init(&lock->examiner, arena, sampler, options->min_rho_db, error))
        return false;
    (void)dfrc_follower_init(&lock->follower, arena, &lock->examiner);
    (void)dfrc_search_init(&lock->search, arena, link, history, lock->chunk_frames);
    start_search(lock, 0);
    return dfrc_acquirer_init(&lock->acquirer, arena, &lock->follower, max_carrier, error);
}

void dfrc_lock_free(dfrc_lock *lock) {
    dfrc_acquirer_free(&lock->acquirer);
    dfrc_examiner_free(&lock->examiner);
}

int64_t dfrc_lock_needs(const dfrc_lock *lock) {
    if (lock->ending)
        return 0;
    return lock->locked ? track_place(&lock->follower.track, lock->probe) + lock->reach
                        : search_place(&lock->search, lock->search.chunks + 1);
}

static void begin_at(dfrc_lock *lock, int64_t frame) {
    lock->locked = true;
    lock->ending = false;
    lock->next = lock->cleared = lock->probe = lock->locked_at = lock->tag_changed = frame;
    lock->tag = TAG_UNKNOWN;
    lock->tag_expected_until = frame;
    for (int sender = 0; sender < 2; sender++) {
        lock->vouched[sender] = frame;
        dfrc_presence_restart(&lock->presence[sender]);
    }
}

/* `last` says that no later chunk will come. */
static void search(dfrc_lock *lock, bool last) {
    dfrc_search *s = &lock->search;
    const dfrc_sighting sighting = dfrc_search_step(s);
    const int64_t oldest = search_place(s, s->chunks - SEARCH_CHUNKS);
    if (oldest > lock->floor)
        lock->floor = oldest;
    /* Without a beacon, one chunk is too little to be sure of the boundary on. */
    if (sighting.found && lock->attempt_wait == 0)
        lock->next_attempt = s->chunks + (lock->examiner.link->spec.beacon ? 0 : 1);
    if (sighting.found || lock->attempt_wait)
        lock->attempt_wait++;
    const bool full = lock->attempt_wait >= SEARCH_CHUNKS - 1;
    if (sighting.found && (last || full || s->chunks >= lock->next_attempt)) {
        int64_t first = 0;
        const dfrc_outcome outcome =
            dfrc_acquire(&lock->acquirer, &sighting, lock->floor, last || full,
                         &lock->presence[DFRC_SOURCE], &first);
        if (outcome == ACQUIRED) {
            lock->locks++;
            begin_at(lock, first);
            return;
        }
        lock->rejected += outcome == NOT_OURS;
        lock->next_attempt = s->chunks + (outcome == NOT_OURS ? lock->attempt_wait : 1);
    }
    if (full)
        lock->attempt_wait = 0;
    history_release(lock->history, lock->floor);
}

void dfrc_lock_drop(dfrc_lock *lock) {
    const dfrc_link *link = lock->examiner.link;
    /* If nothing went out, the same samples would only give the same lock again. */
    const int64_t frame = lock->next > lock->locked_at ? lock->next : lock->next + lock->interval;
    const int64_t silence =
        link->sizes.pri_samples - link->sizes.window * link->spec.samples_per_chip;
    const int64_t place = track_place(&lock->follower.track, frame) - silence / 2;
    start_search(lock, place < lock->history->end ? place : lock->history->end);
}

/* Of the frames first .. last - 1, how many at the front or the back hold a sender. */
static int64_t extent(dfrc_lock *lock, int sender, int64_t first, int64_t last, bool from_back) {
    double scores[MOST_HELD_FRAMES];
    const int count = (int)min_size((size_t)max_real(0, (double)(last - first)), MOST_HELD_FRAMES);
    for (int i = 0; i < count; i++)
        scores[i] = dfrc_examine(&lock->examiner, &lock->follower.track, first + i).score[sender];
    return dfrc_presence_extent(&lock->presence[sender], scores, count, from_back);
}

/* Finds the frame, among those not yet decided before `last`, at which the tag came or went. */
static void change_tag(dfrc_lock *lock, bool on, int64_t last) {
    const int64_t first = lock->next;
    if (on)
        lock->tag_changed = last - extent(lock, DFRC_TAG, first, last, true);
    else
        lock->tag_changed =
            lock->tag == TAG_ON ? first + extent(lock, DFRC_TAG, first, last, false) : first;
    if (!on && lock->tag == TAG_ON)
        lock->tag_expected_until = last + FADE_FRAMES;
    lock->tag = on ? TAG_ON : TAG_OFF;
}

/* Lets out what is good of the frames before `last`. */
static void clear_remaining(dfrc_lock *lock, int64_t last) {
    const int64_t sure = lock->vouched[DFRC_SOURCE];
    lock->cleared = sure + extent(lock, DFRC_SOURCE, sure, last, false);
    if (lock->cleared <= lock->vouched[DFRC_TAG])
        return;
    if (lock->tag == TAG_ON && lock->tag_changed <= lock->next)
        change_tag(lock, false, lock->cleared);
    lock->vouched[DFRC_SOURCE] = lock->vouched[DFRC_TAG] = lock->cleared;
}

static void follow(dfrc_lock *lock) {
    const int64_t after = lock->probe + 1;
    const dfrc_finding found = dfrc_follow(&lock->follower, lock->probe);
    const dfrc_verdict source =
        dfrc_presence_add(&lock->presence[DFRC_SOURCE], found.score[DFRC_SOURCE], true);
    if (source == DENIED) {
        clear_remaining(lock, after);
        lock->ending = true;
        return;
    }
    if (source == CONFIRMED)
        lock->vouched[DFRC_SOURCE] = after;
    /* A frame that is not the source's says nothing for a tag. */
    const dfrc_verdict tag = dfrc_presence_add(
        &lock->presence[DFRC_TAG], found.score[DFRC_SOURCE] > -3 ? found.score[DFRC_TAG] : 0,
        lock->tag == TAG_ON);
    if (tag != UNDECIDED && lock->tag != (tag == CONFIRMED ? TAG_ON : TAG_OFF))
        change_tag(lock, tag == CONFIRMED, after);
    /* A tag that has just faded, or that seems to be there, gets every frame looked at. */
    const bool expected =
        presence_suspected(&lock->presence[DFRC_TAG]) || after < lock->tag_expected_until;
    if (tag != UNDECIDED || (lock->tag == TAG_OFF && !expected))
        lock->vouched[DFRC_TAG] = after;

    lock->cleared = lock->vouched[lock->vouched[DFRC_TAG] < lock->vouched[DFRC_SOURCE]];
    const bool calm = lock->cleared == after && !lock->follower.unsettled &&
                      after - lock->locked_at > SETTLING_FRAMES;
    lock->probe += calm ? lock->interval : 1;
}

void dfrc_lock_step(dfrc_lock *lock) {
    if (lock->ending)
        dfrc_lock_drop(lock);
    else if (lock->locked)
        follow(lock);
    else
        search(lock, false);
}

bool dfrc_lock_drain(dfrc_lock *lock) {
    const dfrc_link *link = lock->examiner.link;
    if (!lock->locked) {
        if (search_place(&lock->search, lock->search.chunks) > lock->history->end)
            return false;
        search(lock, true);
        return true;
    }
    /* The last tap's echo may be cut off, but not the pulse itself. */
    const int length = link->sizes.frame_samples - link->sizes.pri_samples +
                       link->sizes.word_length[DFRC_SOURCE] * link->spec.samples_per_chip;
    const int64_t last = track_frame_from(&lock->follower.track, lock->history->end - length + 1);
    if (lock->next >= last)
        return false;
    if (lock->probe < last) {
        follow(lock);
    } else if (lock->probe > last) {
        lock->probe = last - 1;
        follow(lock);
        lock->probe = last;
    } else {
        clear_remaining(lock, last);
        lock->ending = lock->cleared < last;
    }
    return true;
}

void dfrc_lock_resume(dfrc_lock *lock, int64_t missing) {
    const int64_t place = lock->history->end;
    history_release(lock->history, place);
    if (!lock->locked || missing < 0) {
        start_search(lock, place);
        return;
    }
    lock->follower.track.base -= missing;
    begin_at(lock, track_frame_from(&lock->follower.track, place));
    /* Should the count of lost samples prove wrong, the search starts right at the gap. */
    lock->locked_at--;
}
