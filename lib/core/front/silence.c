#include "front/silence.h"

#include "waveform/shapes.h"

enum {
    /* Frames in the average, which puts its noise some 40 dB under a sample's. */
    DC_AVERAGE = 32,
    /* The same on a link with no silence, where the signal's own mean has to average out. */
    BUSY_DC_AVERAGE = 1024,
    /* Samples on each side of a pulse. Under the first there is no silence to speak of, under the
     * second a pulse's noise would be too unsure, and more than the third would only cost time. */
    LEAST_SILENCE = 2,
    LEAST_FOR_NOISE = 8,
    MOST_SILENCE = 16
};

/* DC has stepped, as it does with the gain, once its change has this many times the noise's power.
 * A smaller one does no harm while it averages out. */
static const double DC_STEP = 1;
/* Keeps a division finite where there is no noise at all. */
static const double LEAST_SPREAD = 1e-40;

typedef struct {
    cf64 sum;
    double energy;
    bool known;
} tally;

/* Whether a stretch that starts so far into the last PRI is near the beacon. */
static bool meets_beacon(const dfrc_link *link, int start, int length) {
    const int chip = link->spec.samples_per_chip, beacon = beacon_position(&link->spec) * chip;
    return link->spec.beacon && start + length > beacon - BEACON_GUARD * chip / 2 &&
           start < beacon + (DFRC_BEACON_CHIPS + link->spec.taps + BEACON_GUARD / 2) * chip +
                       dfrc_chip_span(link);
}

dfrc_silence dfrc_silence_of(const dfrc_link *link, const dfrc_kernels *kernels) {
    const int chip = link->spec.samples_per_chip, pri = link->sizes.pri_samples,
              guard = TAIL_CHIPS * chip,
              after = link->sizes.window * chip + dfrc_chip_span(link) + guard,
              length = min_int((pri - guard - after) / 2, MOST_SILENCE);
    if (length < LEAST_SILENCE)
        return (dfrc_silence){.link = link, .kernels = kernels, .after = pri / 2};
    return (dfrc_silence){.link = link,
                          .kernels = kernels,
                          .before = -guard - length,
                          .after = after,
                          .length = length,
                          .beacon_before = meets_beacon(link, pri - guard - length, length),
                          .beacon_after = meets_beacon(link, after, length)};
}

/* Where only one side can be read, it is read twice. */
static tally tally_pulse(const dfrc_silence *s, const dfrc_surroundings *frame, int length,
                         int pulse, cf64 dc) {
    const int64_t start = frame->start + (int64_t)(pulse * frame->pri), before = start + s->before,
                  after = start + s->after;
    const bool has_before = before >= 0 && before + length <= frame->count &&
                            !(pulse == 0 && s->beacon_before),
               has_after = after >= 0 && after + length <= frame->count &&
                           !(pulse == s->link->spec.pulses - 1 && s->beacon_after);
    tally t = {.known = has_before || has_after};
    if (t.known)
        t.energy = s->kernels->tally(&t.sum, frame->samples + (has_before ? before : after),
                                     frame->samples + (has_after ? after : before), length, dc);
    t.known &= isfinite(t.energy);
    return t;
}

void dfrc_read_silence(const dfrc_silence *silence, const dfrc_surroundings *frame, dfrc_dc *dc,
                       float *noise) {
    const dfrc_link *link = silence->link;
    const bool silent = silence->length > 0;
    const int pulses = link->spec.pulses, length = silent ? silence->length : silence->after;
    const double count = 2 * length, share = 1 / count;
    tally tallies[DFRC_MAX_PULSES];
    cf64 error = 0;
    double precision = 0, samples = 0;
    for (int p = 0; p < pulses; p++) {
        const tally *t = &tallies[p];
        tallies[p] = tally_pulse(silence, frame, length, p, dc->level);
        if (!t->known)
            continue;
        const double weight =
            (count - 1) / (max_real(t->energy - norm(t->sum) * share, 0) + LEAST_SPREAD);
        error += weight * t->sum;
        precision += weight * count;
        samples += count;
    }
    cf64 change = 0;
    if (precision > 0) {
        error /= precision;
        const bool stepped = silent && norm(error) * precision > DC_STEP * samples;
        const double kept = 1 - 1.0 / (silent ? DC_AVERAGE : BUSY_DC_AVERAGE);
        dc->precision = precision + (stepped ? 0 : kept * dc->precision);
        dc->level += change = error * (precision / dc->precision);
    }
    const double scale =
        silence->length >= LEAST_FOR_NOISE ? share / link->spec.samples_per_chip : 0;
    for (int p = 0; noise && p < pulses; p++) {
        const tally *t = &tallies[p];
        const double energy = t->energy - 2 * real_dot(change, t->sum) + count * norm(change);
        noise[p] = t->known && energy > 0 ? (float)(energy * scale) : 0;
    }
}
