#include "sync/acquire.h"

/* The share of the profiles' power that a move of the window must gain after training. No frame has
 * gone out yet, so a move costs nothing, and this only breaks ties. */
static const double LEAST_WINDOW_GAIN = 0.02;

bool dfrc_acquirer_init(dfrc_acquirer *acquirer, dfrc_arena *arena, dfrc_tracker *tracker,
                        double max_carrier, dfrc_error *error) {
    dfrc_acquirer *a = acquirer;
    const dfrc_link *link = tracker->link;
    const int pulses = link->spec.pulses, stride = row_stride(tracker->estimator.fitter.chips);
    *a = (dfrc_acquirer){.link = link,
                         .kernels = tracker->estimator.sampler->kernels,
                         .tracker = tracker,
                         .track = tracker->track,
                         .estimator = &tracker->estimator,
                         .max_carrier = max_carrier,
                         .bins = CARRIER_OVERSAMPLING * pulses};
    a->spectra = TAKE(arena, dfrc_cf32, a->bins * stride);
    for (int i = 0; i < COUNT_OF(a->rows); i++)
        a->rows[i] =
            TAKE(arena, dfrc_cf32,
                 pulses * max_int(stride, row_stride(DFRC_BEACON_CHIPS + link->spec.taps)));
    a->powers = TAKE(arena, double, a->bins);
    a->energies = TAKE(arena, float, pulses);
    if (dfrc_arena_check(arena, error))
        a->plan = dfrc_fft_columns(a->spectra, a->bins, stride, error);
    return a->plan != NULL;
}

void dfrc_acquirer_free(dfrc_acquirer *acquirer) {
    dfrc_fft_destroy(acquirer->plan);
}

/* A window may open this early, as its first taps can be empty. */
static int64_t earliest_window(const dfrc_link *link, int64_t start) {
    return start - (int64_t)link->spec.taps * link->spec.samples_per_chip;
}

/* The frames from sample `start` and from frame `anchor` on whose pulses all lie in the history. */
static dfrc_span whole_frames(const dfrc_acquirer *a, int64_t start, int64_t anchor) {
    const int64_t first = track_frame_from(a->track, earliest_window(a->link, start)),
                  last = track_first_cut(a->track, a->link, a->estimator->sampler->history->end);
    return (dfrc_span){max_index(first, anchor), min_index(last, first + MOST_HELD_FRAMES)};
}

/* Runs the loops over the frames. Returns those that hold the source, which may be none. */
static dfrc_span train(dfrc_acquirer *a, dfrc_span frames, dfrc_sequential_test *source) {
    double statistics[MOST_HELD_FRAMES];
    bool confirmed = false;
    dfrc_sequential_test trial = *source;
    trial.most_frames = MOST_HELD_FRAMES;
    dfrc_sequential_reset(&trial);
    dfrc_profile_reset(&a->tracker->profile);
    for (int antenna = 0; antenna < DFRC_MAX_ANTENNAS; antenna++)
        a->track->dc[antenna].precision = 0;
    a->track->centres = 0;
    int count = 0;
    for (; frames.first + count < frames.last; count++) {
        statistics[count] = dfrc_tracker_update(a->tracker, frames.first + count).source_statistic;
        confirmed |= dfrc_sequential_add(&trial, statistics[count], false) == CONFIRMED;
    }
    dfrc_tracker_move_window(a->tracker, LEAST_WINDOW_GAIN);
    source->typical = trial.typical;
    return (dfrc_span){
        frames.first,
        frames.first + (confirmed ? dfrc_change_point(&trial, statistics, count, FROM_FRONT) : 0)};
}

/* Goes back from frame `end` - 1, which holds the source, to the first that does. */
static int64_t find_onset(dfrc_acquirer *a, int64_t start, int64_t end,
                          const dfrc_sequential_test *source) {
    double statistics[MOST_HELD_FRAMES];
    const int64_t first = whole_frames(a, start, end - MOST_HELD_FRAMES).first;
    int count = 0;
    for (; first + count < end; count++)
        statistics[count] = dfrc_estimate_source(a->estimator, a->track, first + count);
    return end - dfrc_change_point(source, statistics, count, FROM_BACK);
}

dfrc_outcome dfrc_acquire(dfrc_acquirer *acquirer, const dfrc_candidate *candidate, int64_t start,
                          bool last_chance, dfrc_sequential_test *source, int64_t *first) {
    dfrc_acquirer *a = acquirer;
    dfrc_track *track = a->track;
    const int64_t pri = a->link->sizes.pri_samples, early = earliest_window(a->link, start);
    dfrc_track_start(track, a->link, early + ((candidate->sample_index - early) % pri + pri) % pri,
                     0, 0);
    track->antenna = candidate->antenna;
    track->dc[track->antenna].level = candidate->dc;
    dfrc_span frames = whole_frames(a, start, INT64_MIN);
    if (frames.last - frames.first < 2)
        return NEEDS_MORE;
    for (int64_t frame = frames.first; frame < frames.last; frame++)
        dfrc_update_dc(a->estimator->sampler, track, frame);
    dfrc_find_carrier(a, frames);
    const int64_t anchor = dfrc_find_rough_boundary(
        a, frames, dfrc_estimate_words(a->estimator, track, frames.first, 0).noise_var);

    /* The clock is unknown, so it is at the anchor that the track's time must be right. */
    frames = whole_frames(a, start, anchor);
    track->time.value = track_time(track, frames.first);
    track->frame = frames.first;
    dfrc_find_delay_and_alias(
        a, (dfrc_span){frames.first, min_index(frames.last, frames.first + ANCHOR_FRAMES)});
    frames = train(a, frames, source);
    if (frames.last == frames.first)
        return NOT_OURS;
    if (!dfrc_find_boundary(a, frames) && !last_chance)
        return NEEDS_MORE;
    frames = train(a, whole_frames(a, start, anchor), source);
    if (frames.last == frames.first)
        return NOT_OURS;
    *first = find_onset(a, start, frames.last, source);
    return ACQUIRED;
}
