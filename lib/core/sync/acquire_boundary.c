/* Acquisition of the frame boundary: which pulse is a frame's first. */
#include "sync/acquire.h"

#include "waveform/shapes.h"

/* Pulses on each side of the rough boundary that are tried with the words, which bounds the cost on
 * links with many pulses. */
enum { BOUNDARY_REACH = 8 };

/* The signal is at full strength this share of the way from the weakest stretch to the strongest.
 * It was there all along if the weakest has STEADY_SHARE of that level, and is STEADY_SNR times the
 * noise. */
static const double FULL_STRENGTH = 0.6, STEADY_SHARE = 0.6, STEADY_SNR = 2;

/* The best boundary must lead the next by these log odds, and by this share of one frame's energy,
 * which is what the model misses of a strong signal. */
static const double BOUNDARY_ODDS = 20, LEAST_BOUNDARY_LEAD = 0.01;

static void shift_pulses(dfrc_acquirer *a, int pulses) {
    a->track->time.value += pulses * a->track->time.rate / a->link->spec.pulses;
}

/* The earliest strong stretch leaves the most frames to learn from. */
static int first_strong_stretch(const double *strengths, int count, double noise) {
    double weakest = INFINITY;
    for (int i = 0; i < count; i++)
        weakest = min_real(weakest, strengths[i]);
    const double full =
        weakest + FULL_STRENGTH * (strengths[index_of_largest(strengths, count)] - weakest);
    if (weakest > STEADY_SHARE * full && weakest > STEADY_SNR * noise)
        return 0;
    int first = 0;
    while (first < count - 1 && strengths[first] < full)
        first++;
    return first;
}

/* A frame's pulses add up best when none belongs to its neighbour. */
int64_t dfrc_find_rough_boundary(dfrc_acquirer *acquirer, dfrc_span frames, double noise_var) {
    dfrc_acquirer *a = acquirer;
    const int pulses = a->link->spec.pulses, chips = a->estimator->fitter.chips,
              count = (int)(frames.last - frames.first) - 1;
    const cf64 frame_turn = turn(-a->track->carrier.value);
    double strengths[MOST_HELD_FRAMES] = {0}; /* of the ANCHOR_FRAMES from each frame on */
    cf64 phase = 1;
    memset(a->powers, 0, sizeof(double) * (size_t)pulses);
    dfrc_estimator_sample(a->estimator, a->track, frames.first, 0, phase, a->rows[0]);
    for (int i = 0; i < count; i++) {
        dfrc_cf32 *before = a->rows[i % 2], *after = a->rows[1 - i % 2];
        phase *= frame_turn;
        dfrc_estimator_sample(a->estimator, a->track, frames.first + i + 1, 0, phase, after);
        a->kernels->sliding_energy(a->energies, (const float *)before, (const float *)after, pulses,
                                   2 * row_stride(chips));
        if (!isfinite(a->energies[0] + a->energies[pulses - 1]))
            continue;
        for (int shift = 1; shift < pulses; shift++)
            a->powers[shift] += a->energies[shift];
        for (int stretch = max_int(0, i - ANCHOR_FRAMES + 1); stretch <= i; stretch++)
            strengths[stretch] += a->energies[0];
    }
    shift_pulses(a, index_of_largest(a->powers, pulses));
    return frames.first + first_strong_stretch(strengths, max_int(1, count - ANCHOR_FRAMES + 1),
                                               noise_var * ANCHOR_FRAMES * pulses * chips);
}

/* The energy that a beacon would explain in the PRI before `pulse`, over the window's delays. */
static double beacon_energy(dfrc_acquirer *a, int64_t frame, int pulse) {
    const int taps = a->link->spec.taps;
    const dfrc_region region = {.antenna = a->track->antenna,
                                .frame = frame,
                                .pulse = pulse - 1,
                                .rows = 1,
                                .first = beacon_position(&a->link->spec),
                                .chips = DFRC_BEACON_CHIPS + taps - 1,
                                .phase = 1};
    dfrc_sample(a->estimator->sampler, a->track, &region, a->rows[0]);
    double energy = 0;
    for (int t = 0; t < taps; t++)
        energy += normf(a->kernels->dot(dfrc_beacon_word, a->rows[0] + t, DFRC_BEACON_CHIPS));
    return isfinite(energy) ? energy / DFRC_BEACON_CHIPS : 0;
}

/* An echo counts only above what noise could give. Otherwise a missing tag would add noise to every
 * boundary's sum. */
static double echo_energy(const dfrc_link *link, const dfrc_fit *fit, double noise_var) {
    double energy = 0;
    for (int sender = DFRC_TAG; sender < link->senders; sender++)
        energy += max_real(fit->energy[sender], noise_echo_energy(link, sender, noise_var));
    return energy;
}

/* What the frames' energy gains when they start one pulse later, because the direct path grows or
 * wanes. That can outweigh a weak tag, which is all that there is to go by if the source repeats a
 * word. */
static double energy_trend(dfrc_acquirer *a, dfrc_span frames) {
    const double count = (double)(frames.last - frames.first);
    if (count < 2)
        return 0;
    const double change =
        dfrc_estimate_words(a->estimator, a->track, frames.last - 1, 0).energy[DIRECT] -
        dfrc_estimate_words(a->estimator, a->track, frames.first, 0).energy[DIRECT];
    return change * count / (count - 1) / a->link->spec.pulses;
}

/* Decodes the frames at each nearby boundary. The energy explained, over the noise, is the
 * boundary's log-likelihood. */
bool dfrc_find_boundary(dfrc_acquirer *acquirer, dfrc_span frames) {
    dfrc_acquirer *a = acquirer;
    const dfrc_link *link = a->link;
    const int count = min_int(link->spec.pulses, 2 * BOUNDARY_REACH + 1), lowest = -(count - 1) / 2;
    const double noise_var = a->tracker->profile.noise_var;
    /* Every boundary must see signal throughout, so the two end frames are left out if possible. */
    if (frames.last - frames.first > 2)
        frames = (dfrc_span){frames.first + 1, frames.last - 1};
    const double trend = energy_trend(a, frames);
    for (int i = 0; i < count; i++) {
        a->powers[i] = -trend * (lowest + i);
        for (int64_t frame = frames.first; frame < frames.last; frame++) {
            const dfrc_fit fit = dfrc_estimate_words(a->estimator, a->track, frame, lowest + i);
            a->powers[i] += fit.energy[DIRECT] + echo_energy(link, &fit, noise_var) +
                            (link->spec.beacon ? beacon_energy(a, frame, lowest + i) : 0);
        }
    }
    const int best = index_of_largest(a->powers, count);
    const double most = a->powers[best];
    a->powers[best] = 0;
    shift_pulses(a, lowest + best);
    return most - a->powers[index_of_largest(a->powers, count)] >
           BOUNDARY_ODDS * noise_var +
               LEAST_BOUNDARY_LEAD * most / (double)(frames.last - frames.first);
}
