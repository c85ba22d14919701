/* The sync stage's object: feeds the history, steps the timing, and gives out confirmed frames. */
#include "sync/framer.h"
#include "sync/lock.h"
#include "sync/schedule.h"

/* Samples. After a longer gap, the clock's estimate could not carry the timing across anyway. */
static const int64_t LONGEST_GAP = (int64_t)1 << 40;
/* The history's room when the timing is told: for the frame in hand and the next. */
enum { TOLD_DEPTH = 2 };

struct dfrc_sync {
    dfrc_arena arena;
    dfrc_link *link;
    dfrc_timing timing;
    dfrc_history history;
    dfrc_front_end front;
    dfrc_sampler sampler;
    dfrc_framer framer;

    dfrc_lock lock;         /* when blind */
    dfrc_schedule schedule; /* otherwise */
    const dfrc_timing_source *source;
    void *source_state; /* one of the two */

    dfrc_timeline timeline;
    dfrc_break pending;
    uint64_t frames_cut, frames_out; /* the framer holds the difference: one frame, or none */
};

static dfrc_sync_settings default_settings(void) {
    return (dfrc_sync_settings){
        .antennas = 1, .timing = DFRC_TIMING_BLIND, .min_echo_db = -55, .front_end = true};
}

void dfrc_sync_settings_init(dfrc_sync_settings *settings, size_t size) {
    const dfrc_sync_settings defaults = default_settings();
    dfrc_sized_write(settings, size, &defaults, sizeof defaults);
}

int dfrc_echo_length(const dfrc_link *link, int range_bins) {
    return range_bins > 0 ? link->chips + range_bins + 2 * MARGIN - 1 : 0;
}

uint64_t dfrc_frames_between(const dfrc_link *link, double samples, double clock_ppm) {
    /* The window may move by some chips, but by much less than half a PRI. */
    const double frames = (samples - 0.5 * link->sizes.pri_samples) /
                          (link->sizes.frame_samples * (1 + 1e-6 * clock_ppm));
    return frames > 0 && frames < 1e18 ? (uint64_t)frames : 0;
}

static bool check_settings(const dfrc_link *link, const dfrc_sync_settings *s, dfrc_error *error) {
    const double rate = link->sizes.sample_rate, pri_rate = link->spec.chip_rate / link->spec.pri;
    const int most_bins =
        max_int(0, min_int(DFRC_MAX_RANGE_BINS, link->spec.pri - link->chips - 2 * MARGIN));
    if (!dfrc_check_range("antennas", s->antennas, 1, DFRC_MAX_ANTENNAS, error))
        return false;
    for (int antenna = 0; s->dc && antenna < s->antennas; antenna++)
        if (!dfrc_check_range("the size of the DC offset", cabs(s->dc[antenna]), 0, 1e12, error))
            return false;
    return dfrc_check_range("timing", s->timing, DFRC_TIMING_BLIND, DFRC_TIMING_MARKED, error) &&
           dfrc_check_range("offset", s->offset, s->timing == DFRC_TIMING_MARKED ? 0 : -1e15, 1e15,
                            error) &&
           dfrc_check_range("clock_ppm", s->clock_ppm, -2000, 2000, error) &&
           dfrc_check_range("carrier_offset", s->carrier_offset, -rate / 2, rate / 2, error) &&
           dfrc_check_range("max_carrier_offset", s->max_carrier_offset, 0, 64 * pri_rate, error) &&
           dfrc_check_range("min_echo_db", s->min_echo_db, -200, 0, error) &&
           dfrc_check_range("range_bins", s->range_bins, 0, most_bins, error);
}

static bool is_blind(const dfrc_sync *s) {
    return s->timing == DFRC_TIMING_BLIND;
}

static bool create_parts(dfrc_sync *s, const dfrc_sync_settings *settings,
                         const dfrc_kernels *kernels, dfrc_error *error) {
    const dfrc_link *link = s->link;
    const int echo_length = dfrc_echo_length(link, settings->range_bins),
              most_chips = max_int(link->sizes.window + 2 * MARGIN,
                                   max_int(echo_length, DFRC_BEACON_CHIPS + link->spec.taps));
    (void)dfrc_sampler_init(&s->sampler, &s->arena, link, kernels, &s->history, &s->front,
                            most_chips);
    const int64_t frames = is_blind(s) ? dfrc_lock_depth(link) : TOLD_DEPTH;
    (void)dfrc_history_init(&s->history, &s->arena, settings->antennas,
                            frames * link->sizes.frame_samples +
                                4 * (int64_t)s->sampler.frame_reach);
    (void)dfrc_framer_init(&s->framer, &s->arena, &s->sampler, &s->front,
                           is_blind(s) ? &s->lock.tracker : NULL, echo_length);
    if (!dfrc_arena_check(&s->arena, error) ||
        !dfrc_front_end_init(&s->front, &s->arena, link, kernels, settings->antennas,
                             is_blind(s) && settings->front_end, error))
        return false;
    if (is_blind(s)) {
        s->source = &dfrc_lock_timing;
        s->source_state = &s->lock;
        return dfrc_lock_init(&s->lock, &s->arena, &s->sampler, &s->history, &s->timeline, settings,
                              error);
    }
    s->source = &dfrc_schedule_timing;
    s->source_state = &s->schedule;
    dfrc_schedule_init(&s->schedule, &s->sampler, &s->history, &s->timeline, settings);
    return true;
}

dfrc_sync *dfrc_sync_create(const dfrc_link *link, const dfrc_sync_settings *settings,
                            dfrc_error *error) {
    dfrc_sync_settings whole = default_settings();
    if ((settings &&
         !dfrc_sized_read(SIZED(dfrc_sync_settings, front_end), &whole, settings, error)) ||
        !check_settings(link, &whole, error))
        return NULL;
    const dfrc_kernels *kernels = dfrc_kernels_select(NULL, error);
    dfrc_sync *s = kernels ? dfrc_object_create(sizeof *s, error) : NULL;
    if (!s)
        return NULL;
    s->link = dfrc_link_retain(link);
    s->timing = whole.timing;
    if (!create_parts(s, &whole, kernels, error)) {
        dfrc_sync_destroy(s);
        return NULL;
    }
    dfrc_sync_reset(s);
    return s;
}

void dfrc_sync_destroy(dfrc_sync *sync) {
    if (!sync)
        return;
    dfrc_lock_free(&sync->lock);
    dfrc_front_end_free(&sync->front);
    dfrc_link_destroy(sync->link);
    dfrc_object_destroy(sync);
}

void dfrc_sync_reset(dfrc_sync *sync) {
    dfrc_history_reset(&sync->history);
    dfrc_front_end_reset(&sync->front);
    dfrc_sampler_reset(&sync->sampler);
    dfrc_framer_reset(&sync->framer);
    sync->timeline.track.antenna = 0;
    sync->source->reset(sync->source_state);
    sync->pending.kind = NO_BREAK;
    sync->frames_cut = sync->frames_out = 0;
}

static void cut_frame(dfrc_sync *s) {
    const dfrc_link *link = s->link;
    dfrc_timeline *t = &s->timeline;
    dfrc_framer_cut(&s->framer, t);
    s->frames_cut++;
    /* A new search would start in the silence before the next frame. */
    history_release(&s->history, track_sample_index(&t->track, t->next) -
                                     link->sizes.pri_samples / 2 -
                                     TAIL_CHIPS * link->spec.samples_per_chip - s->sampler.lead);
    if (is_blind(s))
        dfrc_lock_check_boundary(&s->lock, framer_rows(&s->framer, t->track.antenna));
}

/* Blind sync keeps a frame until it knows whether that is the last of its run, so that no later
 * stage waits for frames that will not come. */
static bool frame_is_due(const dfrc_sync *s) {
    const dfrc_timeline *t = &s->timeline;
    return s->frames_out < s->frames_cut &&
           (!is_blind(s) || t->run_frames == 0 || t->next < t->confirmed);
}

static void give_frame(dfrc_sync *s, const dfrc_sync_output *output, size_t row) {
    if (is_blind(s) && s->timeline.run_frames == 0)
        s->framer.flags |= DFRC_FRAME_LAST;
    dfrc_framer_write(&s->framer, output, row);
    s->frames_out++;
}

static void work_towards_break(dfrc_sync *s) {
    if (s->source->flush(s->source_state))
        return;
    s->source->resume(s->source_state, s->pending);
    if (s->pending.kind == GAP)
        dfrc_front_end_gap(&s->front, s->pending.missing);
    s->pending.kind = NO_BREAK;
}

/* As dfrc_history_append, through the front end. */
static size_t take_samples(dfrc_sync *s, const dfrc_cf32 *const *in, size_t first, size_t last,
                           int64_t until) {
    dfrc_history *history = &s->history;
    const int64_t index = history->end, cleared = dfrc_front_end_cleared_from(&s->front);
    const size_t count = dfrc_history_append(history, in, first, last, until);
    if (!history_holds(history, index, 1))
        return count;
    dfrc_cf32 *samples[DFRC_MAX_ANTENNAS];
    for (int antenna = 0; antenna < history->antennas; antenna++)
        samples[antenna] = history_at(history, antenna, index);
    dfrc_front_end_filter(&s->front, samples, index, count);
    if (dfrc_front_end_cleared_from(&s->front) > cleared)
        dfrc_lock_search_from(&s->lock, dfrc_front_end_cleared_from(&s->front));
    return count;
}

bool dfrc_sync_process(dfrc_sync *sync, const dfrc_cf32 *const *in, size_t count,
                       const dfrc_sync_output *output, size_t capacity, dfrc_progress *done,
                       dfrc_error *error) {
    dfrc_sync *s = sync;
    dfrc_sync_output out = {0};
    *done = (dfrc_progress){0, 0};
    if (!dfrc_sized_read(SIZED(dfrc_sync_output, noise_stride), &out, output, error))
        return false;
    if (!out.frames)
        return dfrc_fail(error, "the output's frames is NULL; sync needs somewhere to write them");
    for (int antenna = 0; count > 0 && antenna < s->history.antennas; antenna++)
        if (!in || !in[antenna])
            return dfrc_fail(error, "count is %zu, but in[%d] is NULL", count, antenna);
    while (done->produced < capacity) {
        if (frame_is_due(s)) {
            give_frame(s, &out, done->produced++);
            continue;
        }
        if (s->timeline.next < s->timeline.confirmed) {
            cut_frame(s);
            continue;
        }
        const int64_t needed = s->source->needs(s->source_state);
        if (needed <= s->history.end)
            s->source->step(s->source_state);
        else if (s->pending.kind != NO_BREAK)
            work_towards_break(s);
        else if (done->consumed < count)
            done->consumed += take_samples(s, in, done->consumed, count, needed);
        else
            break;
    }
    return true;
}

void dfrc_sync_mark_frame(dfrc_sync *sync) {
    if (sync->timing == DFRC_TIMING_MARKED &&
        (sync->pending.kind != NO_BREAK || !dfrc_schedule_expects_mark(&sync->schedule)))
        sync->pending.kind = FRAME_START;
}

void dfrc_sync_mark_gap(dfrc_sync *sync, int64_t missing) {
    /* A frame that is known to start behind the gap says more than the gap's length. */
    if (sync->pending.kind != FRAME_START)
        sync->pending = (dfrc_break){GAP, missing > LONGEST_GAP ? -1 : missing};
}

void dfrc_sync_finish(dfrc_sync *sync) {
    dfrc_sync_mark_gap(sync, -1);
}

void dfrc_sync_get_status(const dfrc_sync *sync, dfrc_sync_status *status, size_t size) {
    const int antenna = sync->timeline.track.antenna;
    const dfrc_troubles troubles = dfrc_front_end_troubles(&sync->front, antenna);
    const dfrc_link *link = sync->link;
    const double pulse = sync->framer.measured.direct_energy / (link->spec.pulses * link->chips);
    const dfrc_sync_status whole = {
        .state = sync->timeline.state,
        .samples = (uint64_t)sync->history.end,
        .frames = sync->frames_out,
        .locks = sync->lock.locks,
        .rejected = sync->lock.rejected,
        .direct_taps = sync->framer.measured.taps_needed[DIRECT],
        .all_taps = sync->framer.measured.taps_needed[MODULATED],
        .antenna = antenna,
        .tone_db = troubles.tone_power > 0 && pulse > 0 ? (float)to_db(troubles.tone_power / pulse)
                                                        : -INFINITY,
        .tone_frequency = (float)(troubles.tone_frequency * link->sizes.sample_rate),
        .tone_noise_db = (float)to_db(troubles.tone_noise),
        .image_db = (float)(10 * log10(troubles.image_power)),
        .image_left_db = (float)(10 * log10(troubles.image_left))};
    dfrc_sized_write(status, size, &whole, sizeof whole);
}

void dfrc_sync_get_profile(const dfrc_sync *sync, float *direct, float *modulated) {
    const size_t bytes = sizeof(float) * (size_t)(sync->link->spec.taps + 2 * MARGIN);
    memcpy(direct, sync->framer.measured.profile[DIRECT], bytes);
    memcpy(modulated, sync->framer.measured.profile[MODULATED], bytes);
}
