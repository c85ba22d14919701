/* Feeds the history, and gives out the frames that are known, or that lock.c has cleared. */
#include "channel/fader.h"
#include "sync/boundary_watch.h"
#include "sync/lock.h"
#include "waveform/shapes.h"

/* Below this mean energy over the noise, a fade could pass for a silent source. */
static const double STRONG_SOURCE = 1000;

struct dfrc_aligner {
    dfrc_arena arena;
    dfrc_link *link;
    dfrc_aligner_options options;
    dfrc_history history;
    dfrc_sampler sampler;
    int echo_length;
    int reach; /* samples from a frame's start to the last that it reads */
    dfrc_cf32 *rows, *echo_rows;

    dfrc_lock lock; /* when blind */
    dfrc_boundary_watch watch;
    dfrc_track given; /* otherwise */
    int64_t given_next;
    bool has_timing;

    bool draining;
    bool marked; /* a frame starts where the drain ends */
    int64_t missing;
    bool continues; /* the next frame follows the last one out */
    int64_t last_frame;
    cf64 phase;
    int64_t measured_at; /* the probe that `latest` was measured before */
    int first_path;
    float profile[2][DFRC_MAX_TAPS + 2 * MARGIN];
    double direct_energy;
    dfrc_aligner_status status;
};

dfrc_aligner_options dfrc_aligner_defaults(void) {
    return (dfrc_aligner_options){
        .timing = DFRC_TIMING_BLIND, .false_alarm = 1e-6, .min_rho_db = -55};
}

int dfrc_echo_length(const dfrc_link *link, int range_bins) {
    return range_bins > 0 ? link->sizes.word_length[DFRC_SOURCE] + range_bins + 2 * MARGIN - 1 : 0;
}

static bool check_options(const dfrc_link *link, const dfrc_aligner_options *o, dfrc_error *error) {
    const double rate = link->sizes.sample_rate, pri_rate = link->spec.chip_rate / link->spec.pri;
    return dfrc_check_range("timing", o->timing, DFRC_TIMING_BLIND, DFRC_TIMING_MARKED, error) &&
           dfrc_check_range("offset", o->offset, o->timing == DFRC_TIMING_MARKED ? 0 : -1e15, 1e15,
                            error) &&
           dfrc_check_range("clock_ppm", o->clock_ppm, -2000, 2000, error) &&
           dfrc_check_range("carrier_offset", o->carrier_offset, -rate / 2, rate / 2, error) &&
           dfrc_check_range("the size of the DC offset", hypot(o->dc_re, o->dc_im), 0, 1e12,
                            error) &&
           dfrc_check_range("max_carrier_offset", o->max_carrier_offset, 0, 64 * pri_rate, error) &&
           dfrc_check_range("false_alarm", o->false_alarm, 1e-30, 0.1, error) &&
           dfrc_check_range("min_rho_db", o->min_rho_db, -200, 0, error) &&
           dfrc_check_range(
               "range_bins", o->range_bins, 0,
               max_int(0,
                       min_int(DFRC_MAX_RANGE_BINS,
                               link->spec.pri - link->sizes.word_length[DFRC_SOURCE] - 2 * MARGIN)),
               error);
}

static bool is_blind(const dfrc_aligner *a) {
    return a->options.timing == DFRC_TIMING_BLIND;
}

/* A frame leaves the source `offset` after `place`. */
static void set_timing(dfrc_aligner *a, int64_t place) {
    const dfrc_link *link = a->link;
    const double stretch = 1 + a->options.clock_ppm * 1e-6;
    dfrc_track_start(&a->given, link, place,
                     a->options.offset + link->spec.first_tap * link->spec.samples_per_chip,
                     a->options.carrier_offset * link->sizes.frame_time * stretch);
    a->given.time.rate *= stretch;
    a->given.dc = a->options.dc_re + I * a->options.dc_im;
    a->given_next = a->options.offset < 0 ? track_frame_from(&a->given, place) : 0;
    a->has_timing = true;
    a->continues = false;
}

static bool create_parts(dfrc_aligner *a, const dfrc_kernels *kernels, dfrc_error *error) {
    const dfrc_link *link = a->link;
    const int pulses = link->spec.pulses,
              chips = max_int(link->sizes.window + 2 * MARGIN,
                              max_int(a->echo_length, DFRC_BEACON_CHIPS + link->spec.taps));
    (void)dfrc_sampler_init(&a->sampler, &a->arena, link, kernels, &a->history, chips);
    /* The slack covers a fast clock, and a window that moves after the samples were counted. */
    a->reach = link->sizes.frame_samples - link->sizes.pri_samples +
               link->sizes.frame_samples / 400 + (chips + 2) * link->spec.samples_per_chip +
               a->sampler.length;
    const int64_t frames = is_blind(a) ? dfrc_lock_depth(link) * 3 / 2 : 2;
    (void)dfrc_history_init(&a->history, &a->arena,
                            frames * link->sizes.frame_samples + 4 * (int64_t)a->reach);
    a->rows = TAKE(&a->arena, dfrc_cf32, pulses * row_stride(link->sizes.window));
    a->echo_rows = TAKE(&a->arena, dfrc_cf32, pulses * row_stride(a->echo_length));
    (void)dfrc_watch_init(&a->watch, &a->arena, link, kernels);
    return dfrc_arena_check(&a->arena, error) &&
           (!is_blind(a) || dfrc_lock_init(&a->lock, &a->arena, &a->sampler, &a->history,
                                           &a->options, a->reach, error));
}

dfrc_aligner *dfrc_aligner_create(const dfrc_link *link, const dfrc_aligner_options *options,
                                  dfrc_error *error) {
    const dfrc_aligner_options o = options ? *options : dfrc_aligner_defaults();
    const dfrc_kernels *kernels =
        check_options(link, &o, error) ? dfrc_kernels_select(NULL, error) : NULL;
    dfrc_aligner *a = kernels ? dfrc_object_create(sizeof *a, error) : NULL;
    if (!a)
        return NULL;
    a->link = dfrc_link_retain(link);
    a->options = o;
    a->echo_length = dfrc_echo_length(link, o.range_bins);
    a->phase = 1;
    if (!create_parts(a, kernels, error)) {
        dfrc_aligner_destroy(a);
        return NULL;
    }
    if (o.timing == DFRC_TIMING_GIVEN)
        set_timing(a, 0);
    return a;
}

void dfrc_aligner_destroy(dfrc_aligner *aligner) {
    if (!aligner)
        return;
    dfrc_lock_free(&aligner->lock);
    dfrc_link_destroy(aligner->link);
    dfrc_object_destroy(aligner);
}

/* The follower's averages change only when it examines a frame. */
static void measure(dfrc_aligner *a) {
    const dfrc_link *link = a->link;
    const dfrc_follower *f = &a->lock.follower;
    if (a->continues && a->measured_at == a->lock.probe)
        return;
    a->measured_at = a->lock.probe;
    const double direct = dfrc_follower_power(f, SR);
    dfrc_frame_info *info = &a->status.latest;
    int first, last;
    dfrc_follower_extent(f, false, &first, &last);
    /* Before the window lie only a fractional delay's tail, and what a slip left in the average. */
    a->first_path = max_int(first, 0);
    dfrc_follower_extent(f, a->lock.tag == TAG_ON, &first, &last);
    a->status.taps_needed = last - first + 1;
    for (int path = 0; path < 2; path++)
        for (int i = 0; i < f->examiner->delays; i++)
            a->profile[path][i] = (float)max_real(0, f->profile[path][i]);
    a->direct_energy = direct * link->sizes.word_energy * link->spec.pulses;
    info->clock_ppm = (float)((f->track.time.rate / link->sizes.frame_samples - 1) * 1e6);
    info->carrier_offset =
        (float)(f->track.carrier.value / f->track.time.rate * link->sizes.sample_rate);
    info->snr_sr_db =
        (float)to_db(direct * link->sizes.word_energy / (paper_paths(link) * f->noise_var));
    info->rho_db = (float)to_db(dfrc_follower_power(f, STR) / direct);
    info->noise_var = (float)f->noise_var;
}

static bool is_silent(const dfrc_aligner *a, const dfrc_cf32 *rows) {
    const int window = a->link->sizes.window, stride = row_stride(window),
              pulses = a->link->spec.pulses;
    const double noise_var = a->lock.follower.noise_var;
    /* One row with a good share of the usual energy settles it cheaply. */
    if (a->direct_energy < STRONG_SOURCE * noise_var ||
        crealf(a->sampler.kernels->dot(rows, rows, stride)) > 3 * window * noise_var)
        return false;
    dfrc_cf32 *sum = a->sampler.row;
    (void)a->sampler.kernels->sum_rows((float *)sum, (const float *)rows, pulses, 2 * stride);
    return crealf(a->sampler.kernels->dot(sum, sum, stride)) / pulses <
           noise_var * (window + 4 * sqrt(window));
}

static void give_frame(dfrc_aligner *a, const dfrc_track *track, int64_t frame,
                       const dfrc_aligner_output *out, size_t n) {
    const dfrc_link *link = a->link;
    const int pulses = link->spec.pulses, window = link->sizes.window,
              chip = link->spec.samples_per_chip;
    dfrc_cf32 *rows = a->rows;
    dfrc_frame_info *info = &a->status.latest;
    a->continues &= frame == a->last_frame + 1;
    dfrc_region region = {.frame = frame, .rows = pulses, .chips = window, .phase = a->phase};
    dfrc_sample(&a->sampler, track, &region, rows);
    pack_rows(out->frames + n * (out->stride ? out->stride : (size_t)link->sizes.frame_size), rows,
              pulses, window, row_stride(window));
    if (out->echoes && a->echo_length) {
        region.first = -MARGIN;
        region.chips = a->echo_length;
        dfrc_sample(&a->sampler, track, &region, a->echo_rows);
        pack_rows(out->echoes +
                      n * (out->echo_stride ? out->echo_stride : (size_t)(pulses * a->echo_length)),
                  a->echo_rows, pulses, a->echo_length, row_stride(a->echo_length));
    }
    a->phase *= turn(-track_carrier(track, frame));
    a->phase *= (3 - norm(a->phase)) / 2;

    info->flags = a->continues ? 0 : DFRC_FRAME_FIRST;
    if (is_blind(a))
        measure(a);
    if (is_blind(a) && is_silent(a, rows))
        info->flags |= DFRC_FRAME_SILENT;
    else if (!is_blind(a) || lock_hears_tag(&a->lock, frame))
        info->flags |= DFRC_FRAME_TAG_HEARD;
    info->sample = track->base +
                   (int64_t)floor(track_time(track, (double)(frame - track->frame)) + 0.5) +
                   a->first_path * chip;
    if (info->sample < 0)
        info->sample = 0;
    if (out->info) {
        out->info[n] = *info;
        if (is_blind(a) && !(info->flags & DFRC_FRAME_TAG_HEARD))
            out->info[n].rho_db = -INFINITY;
    }
    a->status.frames++;
    a->last_frame = frame;
    history_release(&a->history, track_place(track, frame + 1) - link->sizes.pri_samples / 2 -
                                     3 * MARGIN * chip - a->sampler.lead);
}

/* Each of the two `advance` functions gives one frame, or takes one step, or returns the place up
 * to which it needs samples. */
enum { GAVE_FRAME = -1, STEPPED = -2, DRAINED = -3 };

static int64_t advance_blind(dfrc_aligner *a, const dfrc_aligner_output *out, size_t n) {
    dfrc_lock *lock = &a->lock;
    if (lock->next < lock->cleared) {
        const int64_t frame = lock->next++;
        give_frame(a, &lock->follower.track, frame, out, n);
        if (!a->continues)
            dfrc_watch_restart(&a->watch);
        const bool slipped = dfrc_watch(&a->watch, a->rows, lock->follower.noise_var);
        a->continues = !slipped;
        if (slipped)
            dfrc_lock_drop(lock);
        return GAVE_FRAME;
    }
    a->continues &= lock->locked;
    const int64_t needed = dfrc_lock_needs(lock);
    if (needed <= a->history.end) {
        dfrc_lock_step(lock);
        return STEPPED;
    }
    if (!a->draining)
        return needed;
    if (dfrc_lock_drain(lock))
        return STEPPED;
    dfrc_lock_resume(lock, a->missing);
    return DRAINED;
}

static int64_t advance_given(dfrc_aligner *a, const dfrc_aligner_output *out, size_t n) {
    const dfrc_link *link = a->link;
    if (!a->has_timing) {
        history_release(&a->history, a->history.end - a->reach);
        return a->draining ? DRAINED : a->history.end + a->reach;
    }
    dfrc_track_move(&a->given, link, a->given_next);
    const int64_t start = track_place(&a->given, a->given_next);
    const int length = link->sizes.frame_samples - link->sizes.pri_samples +
                       link->sizes.window * link->spec.samples_per_chip;
    history_release(&a->history, start - MARGIN * link->spec.samples_per_chip - a->sampler.lead);
    if (start + (a->draining ? length : a->reach) <= a->history.end) {
        give_frame(a, &a->given, a->given_next++, out, n);
        a->continues = true;
        return GAVE_FRAME;
    }
    if (!a->draining)
        return start + a->reach;
    a->has_timing = a->missing >= 0 || a->options.timing == DFRC_TIMING_GIVEN;
    a->given.base -= a->missing > 0 ? a->missing : 0;
    if (track_place(&a->given, a->given_next) < a->history.end)
        a->given_next = track_frame_from(&a->given, a->history.end);
    return DRAINED;
}

dfrc_progress dfrc_aligner_process(dfrc_aligner *aligner, const dfrc_cf32 *in, size_t count,
                                   const dfrc_aligner_output *output, size_t capacity) {
    dfrc_aligner *a = aligner;
    dfrc_progress done = {0, 0};
    while (done.produced < capacity) {
        const int64_t result = is_blind(a) ? advance_blind(a, output, done.produced)
                                           : advance_given(a, output, done.produced);
        if (result == GAVE_FRAME) {
            done.produced++;
        } else if (result == DRAINED) {
            a->draining = a->continues = false;
            if (a->marked)
                set_timing(a, a->history.end);
            a->marked = false;
        } else if (result != STEPPED) {
            if (done.consumed == count)
                break;
            done.consumed +=
                dfrc_history_append(&a->history, in + done.consumed, count - done.consumed, result);
        }
    }
    return done;
}

void dfrc_aligner_mark_frame(dfrc_aligner *aligner) {
    dfrc_aligner *a = aligner;
    if (a->options.timing != DFRC_TIMING_MARKED)
        return;
    if (a->has_timing && !a->draining) {
        /* A mark that agrees with the steady count changes nothing. */
        const double start = a->options.offset +
                             a->link->spec.first_tap * a->link->spec.samples_per_chip +
                             (double)(a->history.end - a->given.base);
        if (fabs(remainder(start - a->given.time.value, a->given.time.rate)) <= 1 - 1e-6)
            return;
    }
    dfrc_aligner_mark_gap(a, -1);
    a->marked = true;
}

void dfrc_aligner_mark_gap(dfrc_aligner *aligner, int64_t missing) {
    /* After so long, the clock's estimate could not carry the timing across anyway. */
    aligner->missing = missing > (int64_t)1 << 40 ? -1 : missing;
    aligner->draining = true;
}

void dfrc_aligner_finish(dfrc_aligner *aligner) {
    dfrc_aligner_mark_gap(aligner, -1);
}

dfrc_aligner_status dfrc_aligner_get_status(const dfrc_aligner *aligner) {
    dfrc_aligner_status status = aligner->status;
    status.samples = (uint64_t)aligner->history.end;
    status.locked = is_blind(aligner) ? aligner->lock.locked : aligner->has_timing;
    status.locks = aligner->lock.locks;
    status.rejected = aligner->lock.rejected;
    if (is_blind(aligner) && !(status.latest.flags & DFRC_FRAME_TAG_HEARD))
        status.latest.rho_db = -INFINITY;
    return status;
}

void dfrc_aligner_get_profile(const dfrc_aligner *aligner, float *str, float *sr) {
    for (int i = 0; i < aligner->link->spec.taps + 2 * MARGIN; i++) {
        str[i] = aligner->profile[STR][i];
        sr[i] = aligner->profile[SR][i];
    }
}
