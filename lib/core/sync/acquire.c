#include "sync/acquire.h"

#include "waveform/shapes.h"

enum {
    OVERSAMPLING = 8,   /* of the spectrum across a frame's pulses */
    ANCHOR_FRAMES = 6,  /* that the grid of delays is tried on */
    DELAY_REACH = 7,    /* chips on each side of the sighting */
    BOUNDARY_REACH = 8, /* pulses on each side of the rough boundary */
    SPECTRUM_FRAMES = 32
};

/* The log odds that the best frame boundary must have over the next. */
static const double BOUNDARY_ODDS = 20;

/* Frames first .. last - 1. */
typedef struct {
    int64_t first, last;
} span;

bool dfrc_acquirer_init(dfrc_acquirer *acquirer, dfrc_arena *arena, dfrc_follower *follower,
                        double max_carrier, dfrc_error *error) {
    const int pulses = follower->link->spec.pulses, stride = row_stride(follower->examiner->chips);
    *acquirer = (dfrc_acquirer){
        .follower = follower, .max_carrier = max_carrier, .bins = OVERSAMPLING * pulses};
    acquirer->spectra = TAKE(arena, dfrc_cf32, acquirer->bins * stride);
    for (int i = 0; i < 2; i++)
        acquirer->rows[i] = TAKE(
            arena, dfrc_cf32,
            pulses * max_int(stride, row_stride(DFRC_BEACON_CHIPS + follower->link->spec.taps)));
    acquirer->powers = TAKE(arena, double, acquirer->bins);
    acquirer->energies = TAKE(arena, float, pulses);
    if (dfrc_arena_check(arena, error))
        acquirer->plan = dfrc_fft_columns(acquirer->spectra, acquirer->bins, stride, error);
    return acquirer->plan != NULL;
}

void dfrc_acquirer_free(dfrc_acquirer *acquirer) {
    dfrc_fft_destroy(acquirer->plan);
}

/* The frames whose pulses all lie in the history. A window may open a little before `start`. */
static span whole_frames(const dfrc_follower *f, int64_t start) {
    const dfrc_link *link = f->link;
    const int chip = link->spec.samples_per_chip;
    const int length = link->sizes.frame_samples - link->sizes.pri_samples +
                       link->sizes.word_length[DFRC_SOURCE] * chip;
    const int64_t first = track_frame_from(&f->track, start - link->spec.taps * chip),
                  last = track_frame_from(&f->track, f->history->end - length + 1);
    return (span){first, last < first + MOST_HELD_FRAMES ? last : first + MOST_HELD_FRAMES};
}

static void sample_frame(dfrc_acquirer *a, int64_t frame, cf64 phase, dfrc_cf32 *out) {
    const dfrc_follower *f = a->follower;
    const dfrc_region region = {.frame = frame,
                                .rows = f->link->spec.pulses,
                                .first = -MARGIN,
                                .chips = f->examiner->chips,
                                .phase = phase};
    dfrc_sample(f->examiner->sampler, &f->track, &region, out);
}

static int index_of_largest(const double *values, int count) {
    int best = 0;
    for (int i = 1; i < count; i++)
        best = values[i] > values[best] ? i : best;
    return best;
}

/* The direct path is a line in the spectrum across the pulses, at the carrier offset modulo one
 * cycle a PRI. The tag's words spread its echo, so even a strong tag does not hide the line. */
static void find_carrier(dfrc_acquirer *a, span frames) {
    const dfrc_examiner *e = a->follower->examiner;
    const int stride = row_stride(e->chips), bins = a->bins;
    const int64_t step = (frames.last - frames.first + SPECTRUM_FRAMES - 1) / SPECTRUM_FRAMES;
    memset(a->powers, 0, sizeof(double) * (size_t)bins);
    for (int64_t frame = frames.last - 1; frame >= frames.first; frame -= step) {
        memset(a->spectra, 0, sizeof(dfrc_cf32) * (size_t)(bins * stride));
        sample_frame(a, frame, 1, a->spectra);
        fftwf_execute(a->plan);
        for (int bin = 0; bin < bins; bin++) {
            const float power = crealf(
                e->kernels->dot(a->spectra + bin * stride, a->spectra + bin * stride, stride));
            a->powers[bin] += isfinite(power) ? power : 0;
        }
    }
    const int peak = index_of_largest(a->powers, bins);
    const double below = a->powers[(peak + bins - 1) % bins], above = a->powers[(peak + 1) % bins],
                 bend = 2 * a->powers[peak] - below - above;
    const double bin =
        (peak > bins / 2 ? peak - bins : peak) + (bend > 0 ? (above - below) / (2 * bend) : 0);
    a->follower->track.carrier.value = bin / OVERSAMPLING;
}

static void shift_pulses(dfrc_follower *f, int pulses) {
    f->track.time.value += pulses * f->track.time.rate / f->link->spec.pulses;
}

/* A frame's pulses add up best when none belongs to its neighbour. Moves the track to the best
 * such boundary, and returns a frame near which the signal is at its full strength. */
static int64_t find_rough_boundary(dfrc_acquirer *a, span frames) {
    dfrc_follower *f = a->follower;
    const int pulses = f->link->spec.pulses, count = (int)(frames.last - frames.first) - 1;
    const cf64 frame_turn = turn(-f->track.carrier.value);
    double strengths[MOST_HELD_FRAMES] = {0};
    cf64 phase = 1;
    memset(a->powers, 0, sizeof(double) * (size_t)pulses);
    sample_frame(a, frames.first, phase, a->rows[0]);
    for (int i = 0; i < count; i++) {
        phase *= frame_turn;
        sample_frame(a, frames.first + i + 1, phase, a->rows[1 - i % 2]);
        f->examiner->kernels->sliding_energy(a->energies, (const float *)a->rows[i % 2],
                                             (const float *)a->rows[1 - i % 2], pulses,
                                             2 * row_stride(f->examiner->chips));
        if (!isfinite(a->energies[0] + a->energies[pulses - 1]))
            continue;
        for (int shift = 1; shift < pulses; shift++)
            a->powers[shift] += a->energies[shift];
        for (int run = max_int(0, i - ANCHOR_FRAMES + 1); run <= i; run++)
            strengths[run] += a->energies[0];
    }
    shift_pulses(f, index_of_largest(a->powers, pulses));
    /* The earliest strong run leaves the most frames to learn from. */
    const int runs = max_int(1, count - ANCHOR_FRAMES + 1);
    double weakest = INFINITY;
    for (int run = 0; run < runs; run++)
        weakest = min_real(weakest, strengths[run]);
    const double bar = weakest + 0.6 * (strengths[index_of_largest(strengths, runs)] - weakest);
    const bool steady = weakest > 0.6 * bar &&
                        weakest > 2.0 * ANCHOR_FRAMES * pulses * f->examiner->chips * f->noise_var;
    int run = 0;
    while (!steady && run < runs - 1 && strengths[run] < bar)
        run++;
    return frames.first + run;
}

/* Tries delays half a chip apart, at each carrier offset that the pulses alone cannot tell from the
 * one found: those differ in their turn along a pulse. */
static void find_delay_and_alias(dfrc_acquirer *a, span frames) {
    dfrc_follower *f = a->follower;
    const int pulses = f->link->spec.pulses, aliases = (int)ceil(a->max_carrier / pulses - 0.5);
    const dfrc_track rough = f->track;
    double most = 0;
    for (int i = 0; i <= 2 * aliases; i++)
        for (int halves = -2 * DELAY_REACH; halves <= 2 * DELAY_REACH; halves++) {
            dfrc_track trial = rough;
            trial.carrier.value += (i % 2 ? (i + 1) / 2 : -i / 2) * pulses;
            trial.time.value += halves * f->link->spec.samples_per_chip / 2.0;
            double fit = 0;
            for (int64_t frame = frames.first; frame < frames.last; frame++)
                fit += dfrc_glance(f->examiner, &trial, frame, 0).fit[SR];
            /* Where a pulse is too short to tell, the smallest offset stands. */
            if (fit > most * (trial.carrier.value == f->track.carrier.value ? 1 : 1.005)) {
                most = fit;
                f->track = trial;
            }
        }
}

/* Learns from the frames in order. Returns those that hold the source, or an empty span. */
static span train(dfrc_follower *f, span frames, dfrc_presence *source) {
    span held = {frames.first, frames.first};
    double scores[MOST_HELD_FRAMES];
    bool confirmed = false;
    dfrc_presence trial = *source;
    trial.typical = 0;
    trial.patience = MOST_HELD_FRAMES;
    dfrc_presence_restart(&trial);
    dfrc_follower_restart(f);
    f->track.dc_count = 0;
    for (int64_t frame = frames.first; frame < frames.last; frame++) {
        scores[frame - frames.first] = dfrc_follow(f, frame).score[DFRC_SOURCE];
        confirmed |= dfrc_presence_add(&trial, scores[frame - frames.first], false) == CONFIRMED;
    }
    dfrc_follower_place_window(f, 0.02);
    source->typical = trial.typical;
    if (confirmed)
        held.last += dfrc_presence_extent(&trial, scores, (int)(frames.last - frames.first), false);
    return held;
}

/* The energy that a beacon would explain in the PRI before `pulse`, over the window's delays. */
static double beacon_fit(dfrc_acquirer *a, int64_t frame, int pulse) {
    const dfrc_follower *f = a->follower;
    const int taps = f->link->spec.taps;
    const dfrc_region region = {.frame = frame,
                                .pulse = pulse - 1,
                                .rows = 1,
                                .first = beacon_position(&f->link->spec),
                                .chips = DFRC_BEACON_CHIPS + taps - 1,
                                .phase = 1};
    dfrc_sample(f->examiner->sampler, &f->track, &region, a->rows[0]);
    double fit = 0;
    for (int t = 0; t < taps; t++)
        fit +=
            normf(f->examiner->kernels->dot(dfrc_beacon_word, a->rows[0] + t, DFRC_BEACON_CHIPS));
    return isfinite(fit) ? fit / DFRC_BEACON_CHIPS : 0;
}

/* Decodes the frames at each nearby boundary. The energy explained, over the noise, is the
 * boundary's log-likelihood. Returns whether the best is clearly so. */
static bool find_boundary(dfrc_acquirer *a, span frames) {
    dfrc_follower *f = a->follower;
    const int pulses = f->link->spec.pulses, count = min_int(pulses, 2 * BOUNDARY_REACH + 1),
              lowest = -(count - 1) / 2;
    /* An echo's fit counts only above what noise would give it. */
    const double least_echo =
        f->noise_var * (2 * f->link->spec.taps + 0.7 * f->link->sizes.bits[DFRC_TAG] + 3);
    /* Every boundary must see signal throughout, so the two end frames are left out if possible. */
    if (frames.last - frames.first > 2)
        frames = (span){frames.first + 1, frames.last - 1};
    for (int i = 0; i < count; i++) {
        a->powers[i] = 0;
        for (int64_t frame = frames.first; frame < frames.last; frame++) {
            const dfrc_finding found = dfrc_glance(f->examiner, &f->track, frame, lowest + i);
            a->powers[i] += found.fit[SR] + max_real(found.fit[STR], least_echo) +
                            (f->link->spec.beacon ? beacon_fit(a, frame, lowest + i) : 0);
        }
    }
    const int best = index_of_largest(a->powers, count);
    const double most = a->powers[best];
    a->powers[best] = 0;
    shift_pulses(f, lowest + best);
    return most - a->powers[index_of_largest(a->powers, count)] >
           BOUNDARY_ODDS * f->noise_var + 0.01 * most / (double)(frames.last - frames.first);
}

static span from_anchor(const dfrc_follower *f, int64_t start, int64_t anchor) {
    const span all = whole_frames(f, start);
    return (span){anchor > all.first ? anchor : all.first, all.last};
}

/* Goes back from a frame that holds the source to the first that does. */
static int64_t find_onset(dfrc_follower *f, int64_t start, int64_t known,
                          const dfrc_presence *source) {
    const int64_t first = whole_frames(f, start).first;
    double scores[MOST_HELD_FRAMES + 1];
    const int count =
        (int)min_size((size_t)max_real(0, (double)(known + 1 - first)), COUNT_OF(scores));
    for (int i = 0; i < count; i++)
        scores[i] = dfrc_examine(f->examiner, &f->track, known + 1 - count + i).score[DFRC_SOURCE];
    return known + 1 - dfrc_presence_extent(source, scores, count, true);
}

dfrc_outcome dfrc_acquire(dfrc_acquirer *acquirer, const dfrc_sighting *sighting, int64_t start,
                          bool last_chance, dfrc_presence *source, int64_t *first) {
    dfrc_follower *f = acquirer->follower;
    const int64_t pri = f->link->sizes.pri_samples,
                  early = start - (int64_t)f->link->spec.taps * f->link->spec.samples_per_chip;
    dfrc_track_start(&f->track, f->link, early + ((sighting->place - early) % pri + pri) % pri, 0,
                     0);
    f->track.dc = sighting->dc;
    span frames = whole_frames(f, start);
    if (frames.last - frames.first < 2)
        return NEEDS_MORE;
    for (int64_t frame = frames.first; frame < frames.last; frame++)
        dfrc_follow_dc(f, frame);
    find_carrier(acquirer, frames);
    f->noise_var = dfrc_glance(f->examiner, &f->track, frames.first, 0).noise_var;
    const int64_t anchor = find_rough_boundary(acquirer, frames);

    /* The clock is unknown, so it is at the anchor that the track's time must be right. */
    frames = from_anchor(f, start, anchor);
    f->track.time.value += (double)frames.first * f->track.time.rate;
    f->track.frame = frames.first;
    find_delay_and_alias(acquirer, (span){frames.first, frames.last < frames.first + ANCHOR_FRAMES
                                                            ? frames.last
                                                            : frames.first + ANCHOR_FRAMES});
    frames = train(f, frames, source);
    if (frames.last == frames.first)
        return NOT_OURS;
    if (!find_boundary(acquirer, frames) && !last_chance)
        return NEEDS_MORE;
    frames = train(f, from_anchor(f, start, anchor), source);
    if (frames.last == frames.first)
        return NOT_OURS;
    *first = find_onset(f, start, frames.last - 1, source);
    return ACQUIRED;
}
