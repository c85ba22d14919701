#include "sync/slip_detector.h"

enum {
    /* Frames in the average: enough to see a slip of one PRI at the weakest signal that locks. */
    SLIP_AVERAGE = 24,
    FRAMES_BETWEEN_TESTS = 4, /* the average hardly changes in fewer */
    /* One vector's worth tells pilot-free words apart as well as a short run of data does. */
    MOST_CHIPS = DFRC_PAD / 2
};

/* Another boundary must gain so many deviations of the noise, and this share of the frames' energy
 * against fading. A false alarm costs only a new search through held samples, so both are low. */
static const double SLIP_THRESHOLD = 2, LEAST_SLIP_GAIN = 0.01;
/* Deviations of a tag's beat with the direct path, at the phase at which that is strongest. */
static const double BEAT_THRESHOLD = 2.5;
/* The source is repeating its word if a frame's mean pulse explains this share of the next one's.
 * An allowance is then made for echoes. At other times it could hide a slip. */
static const double REPEATING = 0.6;
/* It is also made while the echoes have over this share of the direct path's power, as in its
 * fades. False alarms would otherwise abound there. */
static const double DROWNED = 1;
/* Times the usual energy. A frame so loud, or so loud in part, would decide alone. */
static const double LOUD_FRAME = 8;

bool dfrc_slip_detector_init(dfrc_slip_detector *detector, dfrc_arena *arena, const dfrc_link *link,
                             const dfrc_kernels *kernels) {
    const int pilots = link->sender[DFRC_SOURCE].code.pilot_length,
              varying = link->sizes.window - pilots, chips = min_int(varying, MOST_CHIPS);
    *detector = (dfrc_slip_detector){
        .link = link, .kernels = kernels, .first = pilots + (varying - chips) / 2, .chips = chips};
    for (int i = 0; i < COUNT_OF(detector->rows); i++)
        detector->rows[i] = TAKE(arena, dfrc_cf32, link->spec.pulses * MOST_CHIPS);
    detector->energies = TAKE(arena, float, link->spec.pulses);
    detector->gains = TAKE(arena, double, link->spec.pulses);
    return !arena->failed;
}

/* A tag's word cancels in its own frame, and not across two. So where the source repeats a word,
 * another boundary can gain this share of the energy: the echo's own, and its beat with the direct
 * path. */
static double echo_gain(int pulses, int shift, double echo_share) {
    const double left = max_real(echo_share, 0) * 2 * shift * (pulses - shift) / pow(pulses, 3);
    return left + BEAT_THRESHOLD * 2 * sqrt(left / SLIP_AVERAGE);
}

static double likeness_of(const dfrc_slip_detector *d, const dfrc_cf32 *before,
                          const dfrc_cf32 *after) {
    const dfrc_kernels *k = d->kernels;
    dfrc_cf32 sums[2][MOST_CHIPS];
    (void)k->sum_rows((float *)sums[0], (const float *)before, d->link->spec.pulses, DFRC_PAD);
    (void)k->sum_rows((float *)sums[1], (const float *)after, d->link->spec.pulses, DFRC_PAD);
    const double likeness = norm(k->dot(sums[0], sums[1], MOST_CHIPS)) /
                            ((double)crealf(k->dot(sums[0], sums[0], MOST_CHIPS)) *
                             crealf(k->dot(sums[1], sums[1], MOST_CHIPS)));
    return isfinite(likeness) ? likeness : 0;
}

static bool another_boundary_wins(const dfrc_slip_detector *d, double noise_var,
                                  double echo_share) {
    const int pulses = d->link->spec.pulses;
    const bool allows = d->likeness > REPEATING || echo_share > DROWNED;
    for (int shift = 1; shift < pulses; shift++) {
        const double deviation =
            noise_var * sqrt(4.0 * d->chips * shift * (pulses - shift) / (2 * SLIP_AVERAGE));
        const double share = LEAST_SLIP_GAIN + (allows ? echo_gain(pulses, shift, echo_share) : 0);
        if (d->gains[shift] > SLIP_THRESHOLD * deviation + share * d->gains[0])
            return true;
    }
    return false;
}

bool dfrc_detect_slip(dfrc_slip_detector *detector, const dfrc_cf32 *frame, int64_t index,
                      double noise_var, double echo_share) {
    dfrc_slip_detector *d = detector;
    const int pulses = d->link->spec.pulses, stride = row_stride(d->link->sizes.window);
    dfrc_cf32 *before = d->rows[1 - index % 2], *after = d->rows[index % 2];
    for (int p = 0; p < pulses; p++) {
        memcpy(after + p * MOST_CHIPS, frame + p * stride + d->first, sizeof *frame * MOST_CHIPS);
        for (int k = d->chips; k < MOST_CHIPS; k++)
            after[p * MOST_CHIPS + k] = 0;
    }
    if (index == 0) {
        memset(d->gains, 0, sizeof(double) * (size_t)pulses);
        d->likeness = 0;
        return false;
    }
    d->kernels->sliding_energy(d->energies, (const float *)before, (const float *)after, pulses,
                               DFRC_PAD);
    if (!isfinite(d->energies[0] + d->energies[pulses - 1]))
        return false;
    const double most = LOUD_FRAME * d->gains[0];
    if (index >= SLIP_AVERAGE && most > 0 &&
        d->energies[0] + max_real(d->energies[pulses - 1], 0) > most) {
        d->gains[0] += (most - d->gains[0]) * (1.0 / SLIP_AVERAGE);
        return false;
    }
    for (int shift = 0; shift < pulses; shift++)
        d->gains[shift] += (d->energies[shift] - d->gains[shift]) * (1.0 / SLIP_AVERAGE);
    d->likeness += (likeness_of(d, before, after) - d->likeness) /
                   (double)(index < SLIP_AVERAGE ? index : SLIP_AVERAGE);
    return index + 1 >= SLIP_AVERAGE && (index + 1) % FRAMES_BETWEEN_TESTS == 0 &&
           another_boundary_wins(d, noise_var, echo_share);
}
