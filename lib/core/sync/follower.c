#include "sync/follower.h"

#include "waveform/shapes.h"

enum { PROFILE_AVERAGE = 32, DC_AVERAGE = 32, DC_MOST_SAMPLES = 256, LEAST_SILENCE = 4 };

/* Scores above which a frame is worth learning from. */
static const double SOURCE_SEEMS_THERE = 1, TAG_SEEMS_THERE = 2.5;
/* Shares of the profiles' power: that a move must gain while locked, and that one frame must
 * have outside the window, beyond the usual, to be a surprise. */
static const double HYSTERESIS = 0.12, SPILL = 0.15;

bool dfrc_follower_init(dfrc_follower *follower, dfrc_arena *arena, dfrc_examiner *examiner) {
    *follower = (dfrc_follower){
        .link = examiner->link, .history = examiner->sampler->history, .examiner = examiner};
    for (int path = 0; path < 2; path++)
        follower->profile[path] = TAKE(arena, double, examiner->delays);
    return !arena->failed;
}

void dfrc_follower_restart(dfrc_follower *follower) {
    for (int path = 0; path < 2; path++) {
        memset(follower->profile[path], 0, sizeof(double) * (size_t)follower->examiner->delays);
        follower->counts[path] = 0;
    }
}

static double sum_of(const double *values, int count) {
    double sum = 0;
    for (int i = 0; i < count; i++)
        sum += values[i];
    return sum;
}

double dfrc_follower_power(const dfrc_follower *follower, int path) {
    return sum_of(follower->profile[path] + MARGIN, follower->link->spec.taps);
}

/* How far a profile's entries can be off from noise alone. */
static double profile_noise(const dfrc_follower *f, int path) {
    return f->tap_noise / sqrt(max_int(1, f->counts[path]));
}

/* The share of the power that a window `shift` chips later would hold. Each path counts alike,
 * however weak, once its profile stands clear of the noise. */
static double share_held(const dfrc_follower *f, int shift) {
    double share = 0;
    for (int path = 0; path < 2; path++) {
        const double total = sum_of(f->profile[path], f->examiner->delays);
        if (f->counts[path] && total > 0)
            share += sum_of(f->profile[path] + MARGIN + shift, f->link->spec.taps) /
                     (total + 30 * profile_noise(f, path));
    }
    return share;
}

void dfrc_follower_place_window(dfrc_follower *follower, double gain) {
    const int delays = follower->examiner->delays;
    int best = 0;
    double most = share_held(follower, 0) + gain;
    for (int shift = -MARGIN; shift <= MARGIN; shift++) {
        const double share = share_held(follower, shift);
        if (share > most) {
            most = share;
            best = shift;
        }
    }
    if (best == 0)
        return;
    follower->track.time.value += best * follower->link->spec.samples_per_chip;
    for (int path = 0; path < 2; path++)
        for (int i = 0; i < delays; i++) {
            const int to = best > 0 ? i : delays - 1 - i, from = to + best;
            follower->profile[path][to] =
                from >= 0 && from < delays ? follower->profile[path][from] : 0;
        }
}

void dfrc_follower_extent(const dfrc_follower *follower, bool with_tag, int *first, int *last) {
    const int delays = follower->examiner->delays;
    *first = delays;
    *last = -delays;
    for (int path = with_tag ? STR : SR; path < 2; path++) {
        double peak = 0;
        for (int i = 0; i < delays; i++)
            peak = max_real(peak, follower->profile[path][i]);
        for (int i = 0; i < delays; i++) {
            /* The margins hold the tails of fractional delays, so a path there must be stronger. */
            const bool inside = i >= MARGIN && i < delays - MARGIN;
            if (follower->profile[path][i] <=
                max_real(peak * (inside ? 0.01 : 0.06),
                         min_real(peak / 2, 6 * profile_noise(follower, path))))
                continue;
            *first = min_int(*first, i - MARGIN);
            *last = max_int(*last, i - MARGIN);
        }
    }
    if (*first > *last)
        *first = *last = 0;
}

void dfrc_follow_dc(dfrc_follower *follower, int64_t frame) {
    const dfrc_link *link = follower->link;
    dfrc_track *track = &follower->track;
    const dfrc_history *history = follower->history;
    /* The silence runs from the echoes' tails to the next pulse's. The last PRI's may hold a
     * beacon. */
    const int guard = 3 * MARGIN * link->spec.samples_per_chip;
    int from = link->sizes.window * link->spec.samples_per_chip + dfrc_chip_span(link) + guard,
        length = link->sizes.pri_samples - from - guard;
    const bool silent = length >= LEAST_SILENCE;
    if (!silent) {
        from = 0;
        length = link->sizes.pri_samples;
    } else if (length > DC_MOST_SAMPLES) {
        from += length - DC_MOST_SAMPLES;
        length = DC_MOST_SAMPLES;
    }
    cf64 sum = 0;
    int count = 0;
    for (int p = 0; p < link->spec.pulses - 1; p++) {
        const int64_t place =
            track_place(track, frame) + (int64_t)p * link->sizes.pri_samples + from;
        if (place < history->start || place + length > history->end)
            continue;
        float parts[DFRC_PAD];
        const dfrc_cf32 *samples = history_at(history, place);
        const int whole = length / (DFRC_PAD / 2);
        (void)follower->examiner->kernels->sum_rows(parts, (const float *)samples, whole, DFRC_PAD);
        for (int i = 0; i < DFRC_PAD; i += 2)
            sum += parts[i] + I * parts[i + 1];
        for (int i = whole * DFRC_PAD / 2; i < length; i++)
            sum += samples[i];
        count += length;
    }
    if (!count || !isfinite(norm(sum)))
        return;
    /* With no silence, the signal's own mean has to average out. */
    track->dc_count = min_int(track->dc_count + 1, silent ? DC_AVERAGE : 32 * DC_AVERAGE);
    track->dc += (sum / count - track->dc) / track->dc_count;
}

static bool spills(const dfrc_follower *f, const dfrc_finding *found) {
    const int delays = f->examiner->delays;
    double total = 0, outside = -4 * MARGIN * found->tap_noise;
    for (int i = 0; i < delays; i++) {
        total += norm(found->taps[SR][i]);
        outside += i < MARGIN || i >= delays - MARGIN ? norm(found->taps[SR][i]) : 0;
    }
    const double usual = 1 - dfrc_follower_power(f, SR) / sum_of(f->profile[SR], delays);
    return outside > (SPILL + max_real(usual, 0)) * total;
}

static void learn_profile(dfrc_follower *f, const dfrc_finding *found, int path) {
    f->counts[path] = min_int(f->counts[path] + 1, PROFILE_AVERAGE);
    for (int i = 0; i < f->examiner->delays; i++)
        f->profile[path][i] +=
            (norm(found->taps[path][i]) - found->tap_noise - f->profile[path][i]) / f->counts[path];
}

dfrc_finding dfrc_follow(dfrc_follower *follower, int64_t frame) {
    dfrc_follower *f = follower;
    dfrc_track_move(&f->track, f->link, frame);
    const dfrc_finding found = dfrc_examine(f->examiner, &f->track, frame);
    f->unsettled = false;
    if (!(found.score[DFRC_SOURCE] > SOURCE_SEEMS_THERE))
        return found;

    const bool spilled = f->counts[SR] > 0 && spills(f, &found);
    /* A slip of a few samples must not wait for the long average to notice. */
    if (spilled)
        for (int path = 0; path < 2; path++)
            f->counts[path] = min_int(f->counts[path], PROFILE_AVERAGE / 4);
    learn_profile(f, &found, SR);
    if (found.score[DFRC_TAG] > TAG_SEEMS_THERE)
        learn_profile(f, &found, STR);
    f->noise_var += (found.noise_var - f->noise_var) / f->counts[SR];
    f->tap_noise += (found.tap_noise - f->tap_noise) / f->counts[SR];
    dfrc_follow_dc(f, frame);
    dfrc_trend_correct(&f->track.time, found.time_error, found.time_var);
    dfrc_trend_correct(&f->track.carrier, found.carrier_error, found.carrier_var);
    if (f->counts[SR] >= PROFILE_AVERAGE / 4)
        dfrc_follower_place_window(f, HYSTERESIS);
    f->unsettled = spilled || f->track.time.surprises || f->track.carrier.surprises;
    return found;
}
