#include "sync/profile.h"

/* Frames in the average: enough to see through fading. After a jump it counts as only the second
 * number, so that the new delays soon outweigh the old; the window waits for as many. */
enum { PROFILE_AVERAGE = 32, SHORT_AVERAGE = 8 };

/* Deviations. A frame's modulated response is averaged in only above this, which noise passes once
 * in 160 frames; otherwise frames with nothing modulated would wash the profile out. */
static const double ECHO_GATE = 2.5;

/* A frame has jumped if the share of its direct power outside the window is this much more than
 * usual, after NOISE_ALLOWANCE times the noise of the margins' taps is taken off. */
static const double JUMP_SHARE = 0.15, NOISE_ALLOWANCE = 2;

/* A profile counts fully towards the window once its power is this many times an entry's noise. */
static const double CLEAR_OF_NOISE = 30;

/* A delay holds a path if it has this share of the strongest one's power. The margins hold the
 * tails of fractional delays, up to -13 dB, so a path there must be stronger. */
static const double PATH_SHARE = 0.01, MARGIN_PATH_SHARE = 0.06;
/* It must also be this many times an entry's noise, unless it has STRONG_PATH_SHARE. */
static const double PATH_OVER_NOISE = 6, STRONG_PATH_SHARE = 0.5;

bool dfrc_profile_init(dfrc_profile *profile, dfrc_arena *arena, const dfrc_link *link) {
    *profile = (dfrc_profile){
        .link = link, .paths = link->senders, .delays = link->spec.taps + 2 * MARGIN};
    for (int path = 0; path < profile->paths; path++)
        profile->power[path] = TAKE(arena, double, profile->delays);
    return !arena->failed;
}

void dfrc_profile_reset(dfrc_profile *profile) {
    for (int path = 0; path < profile->paths; path++) {
        memset(profile->power[path], 0, sizeof(double) * (size_t)profile->delays);
        profile->frames[path] = 0;
    }
}

static double sum_of(const double *values, int count) {
    double sum = 0;
    for (int i = 0; i < count; i++)
        sum += values[i];
    return sum;
}

/* The power in a window `shift` chips later. */
static double window_power(const dfrc_profile *p, int path, int shift) {
    return sum_of(p->power[path] + MARGIN + shift, p->delays - 2 * MARGIN);
}

double dfrc_profile_power(const dfrc_profile *profile, int path) {
    return window_power(profile, path, 0);
}

double dfrc_profile_echo_share(const dfrc_profile *profile) {
    double echoes = 0;
    for (int path = DFRC_TAG; path < profile->paths; path++)
        echoes += window_power(profile, path, 0);
    return echoes / window_power(profile, DIRECT, 0);
}

/* How far a profile's entries can be off from noise alone. */
static double entry_noise(const dfrc_profile *p, int path) {
    return p->tap_noise / sqrt(max_int(1, p->frames[path]));
}

static bool has_jumped(const dfrc_profile *p, const dfrc_estimate *estimate) {
    double total = 0, outside = -NOISE_ALLOWANCE * 2 * MARGIN * estimate->tap_noise;
    for (int i = 0; i < p->delays; i++) {
        const double power = norm(estimate->taps[DIRECT][i]);
        total += power;
        outside += in_window(i, p->delays) ? 0 : power;
    }
    const double usual = 1 - window_power(p, DIRECT, 0) / sum_of(p->power[DIRECT], p->delays);
    return outside > (JUMP_SHARE + max_real(usual, 0)) * total;
}

static void average_in(dfrc_profile *p, const dfrc_estimate *estimate, int path) {
    p->frames[path] = min_int(p->frames[path] + 1, PROFILE_AVERAGE);
    for (int i = 0; i < p->delays; i++)
        p->power[path][i] +=
            (norm(estimate->taps[path][i]) - estimate->tap_noise - p->power[path][i]) /
            p->frames[path];
}

/* The echo's statistic speaks for all tags together. Which of several is there, its fit must show.
 */
static bool holds_tag(const dfrc_link *link, const dfrc_fit *fit, int sender) {
    return fit->echo_statistic > ECHO_GATE &&
           (!has_several_tags(link) ||
            fit->energy[sender] > noise_echo_energy(link, sender, fit->noise_var));
}

bool dfrc_profile_learn(dfrc_profile *profile, const dfrc_estimate *estimate) {
    dfrc_profile *p = profile;
    const bool jumped = p->frames[DIRECT] > 0 && has_jumped(p, estimate);
    for (int path = 0; jumped && path < p->paths; path++)
        p->frames[path] = min_int(p->frames[path], SHORT_AVERAGE);
    average_in(p, estimate, DIRECT);
    for (int path = DFRC_TAG; path < p->paths; path++)
        if (holds_tag(p->link, &estimate->fit, path))
            average_in(p, estimate, path);
    if (p->frames[DIRECT] == 1)
        p->noise_var = p->tap_noise = 0;
    p->noise_var += (estimate->fit.noise_var - p->noise_var) / p->frames[DIRECT];
    p->tap_noise += (estimate->tap_noise - p->tap_noise) / p->frames[DIRECT];
    return jumped;
}

bool dfrc_profile_settled(const dfrc_profile *profile) {
    return profile->frames[DIRECT] >= SHORT_AVERAGE;
}

/* The share of the power that a window `shift` chips later would hold. Each profile counts alike,
 * however weak, once it stands clear of the noise. */
static double share_held(const dfrc_profile *p, int shift) {
    double share = 0;
    for (int path = 0; path < p->paths; path++) {
        const double total = sum_of(p->power[path], p->delays);
        if (total > 0)
            share += window_power(p, path, shift) / (total + CLEAR_OF_NOISE * entry_noise(p, path));
    }
    return share;
}

int dfrc_profile_move_window(dfrc_profile *profile, double least_gain) {
    const int delays = profile->delays;
    int best = 0;
    double most = share_held(profile, 0) + least_gain;
    for (int shift = -MARGIN; shift <= MARGIN; shift++) {
        const double share = share_held(profile, shift);
        if (share > most) {
            most = share;
            best = shift;
        }
    }
    for (int path = 0; best != 0 && path < profile->paths; path++)
        for (int i = 0; i < delays; i++) {
            const int to = best > 0 ? i : delays - 1 - i, from = to + best;
            profile->power[path][to] = from >= 0 && from < delays ? profile->power[path][from] : 0;
        }
    return best;
}

dfrc_extent dfrc_profile_extent(const dfrc_profile *profile, int paths) {
    const int delays = profile->delays;
    dfrc_extent extent = {delays, -delays};
    for (int path = 0; path < paths; path++) {
        const double *power = profile->power[path];
        double peak = 0;
        for (int i = 0; i < delays; i++)
            peak = max_real(peak, power[i]);
        /* One of several tags may be away, and its profile a few frames of noise. */
        const bool may_be_away = path != DIRECT && has_several_tags(profile->link);
        if (may_be_away && profile->frames[path] < SHORT_AVERAGE)
            continue;
        const double noise = min_real(may_be_away ? INFINITY : STRONG_PATH_SHARE * peak,
                                      PATH_OVER_NOISE * entry_noise(profile, path));
        for (int i = 0; i < delays; i++)
            if (power[i] >
                max_real(noise, peak * (in_window(i, delays) ? PATH_SHARE : MARGIN_PATH_SHARE)))
                extent = (dfrc_extent){min_int(extent.first, i - MARGIN),
                                       max_int(extent.last, i - MARGIN)};
    }
    return extent.first <= extent.last ? extent : (dfrc_extent){0, 0};
}
