#include "learn/echo_memory.h"

enum {
    /* Frames: the most that the echo is averaged over, which then costs under 0.1 dB, and the
     * fewest while its words are in doubt; the average of its power and error; and the absence
     * after which it is forgotten. */
    LONGEST_AVERAGE = 64,
    SHORTEST_AVERAGE = 8,
    VARIANCE_AVERAGE = 16,
    LONGEST_ABSENCE = 48,
    MOST_WILD = 2 /* frames in a row that may be an accident, and not a new echo */
};

/* The weakest echo that is looked for: its energy in a frame, over a real dimension's noise. At
 * this, half of the words would be wrong. */
static const double FAINTEST = 4;
/* Times the energy expected, beyond which the echo has jumped. */
static const double JUMP = 8;
/* The same for a frame that is wild; and the fall from the peak, which loses this share in each
 * frame, that is a collapse. Fading does neither. */
static const double WILD = 30, COLLAPSE = 300, PEAK_DECAY = 0.02;
/* A variance that expects this many times what a frame shows falls by this share at once. */
static const double FALL = 1.5, FALLING_STEP = 0.25;
/* Of a frame's own noise: a measured error under this may be chance, and raises no gain. */
static const double DOUBT_NOISE = 0.15;
/* The chances, in any one frame: that the echo stops keeping still, that it starts to, that its
 * sign has been learnt wrongly, and that it is not there at all. */
static const double TO_FRESH = 2e-3, TO_KEPT = 4e-3, TO_FLIPPED = 1e-4, TO_NONE = 1e-2;

bool dfrc_echo_memory_init(dfrc_echo_memory *memory, const dfrc_setup *setup) {
    *memory = (dfrc_echo_memory){.entries = row_entries(setup), .pulses = setup->pulses};
    memory->channel = TAKE(setup->arena, cf64, memory->entries);
    return !setup->arena->failed;
}

void dfrc_echo_memory_reset(dfrc_echo_memory *memory) {
    dfrc_echo_memory *m = memory;
    memset(m->channel, 0, sizeof(cf64) * (size_t)m->entries);
    m->least_doubt = m->doubt = m->power = m->peak = 1;
    m->prior[KEPT] = m->prior[FLIPPED] = 0.25;
    m->prior[FRESH] = 0.5;
    m->frames = m->missing = m->wild = 0;
}

void dfrc_echo_memory_believe(const dfrc_echo_memory *memory, double energy,
                              dfrc_beliefs *beliefs) {
    const dfrc_echo_memory *m = memory;
    beliefs->doubt = max_real(m->doubt, m->least_doubt);
    beliefs->power = max_real(m->power, FAINTEST / (m->pulses * beliefs->live));
    const double seen = energy / (m->pulses * beliefs->live);
    if (seen > JUMP * (1 + beliefs->power))
        beliefs->power = seen;
    for (int belief = 0; belief < BELIEFS; belief++)
        beliefs->log_prior[belief] = logf((float)m->prior[belief]);
}

/* Posterior means over the words. */
typedef struct {
    double length, energy, error;
} moments;

static moments average_words(const dfrc_scorer *s, double sign) {
    moments sum = {0, 0, 0};
    for (int x = 0; x < s->words.count; x++) {
        if (!(s->mass[x] > 0 && s->length[x] > 0))
            continue;
        const double share = (double)s->mass[x] / s->length[x];
        sum.length += (double)s->mass[x] * s->length[x];
        sum.energy += share * s->energy[x];
        sum.error += share * (s->energy[x] - 2 * sign * s->cross[x] + s->mean[x]);
    }
    return sum;
}

/* `seen` is a dimension's energy in the frame, with the noise's 1. If that is far more than the
 * variance leads one to expect, the variance is out of date. */
static double gain_for(double variance, double seen, double length) {
    const double expected = 1 + variance * length;
    return seen > JUMP * expected && length > 0 ? (1 - 1 / seen) / length : variance / expected;
}

/* A frame that a burst has drowned has little length, and so moves it little. An even average would
 * keep a jump's surprise for hundreds of frames, so it falls faster than it rises. */
static void follow_variance(double *variance, double seen, double length, double step, int pulses) {
    const double expected = 1 + *variance * length;
    *variance += (FALL * max_real(seen, 1) < expected ? max_real(step, FALLING_STEP) : step) *
                 (seen - expected) / pulses;
}

static void follow_beliefs(dfrc_echo_memory *m, const double *posterior, double there) {
    double now[BELIEFS];
    for (int belief = 0; belief < BELIEFS; belief++)
        now[belief] = m->prior[belief] + there * (posterior[belief] - m->prior[belief]);
    const double right = max_real(now[KEPT], now[FLIPPED]),
                 wrong = min_real(now[KEPT], now[FLIPPED]);
    m->prior[KEPT] = right * (1 - TO_FRESH - TO_FLIPPED) + now[FRESH] * TO_KEPT / 2;
    m->prior[FLIPPED] = wrong * (1 - TO_FRESH) + right * TO_FLIPPED + now[FRESH] * TO_KEPT / 2;
    m->prior[FRESH] = now[FRESH] * (1 - TO_KEPT) + (right + wrong) * TO_FRESH;
}

bool dfrc_echo_memory_learn(dfrc_echo_memory *memory, const dfrc_scorer *scorer,
                            const dfrc_beliefs *beliefs, double known, cf64 *seen) {
    dfrc_echo_memory *m = memory;
    const double *posterior = scorer->posterior;
    const double there = 1 / (1 + TO_NONE * exp(min_real(-scorer->log_ratio, 100))),
                 kept = m->prior[KEPT] + there * (posterior[KEPT] - m->prior[KEPT]),
                 flipped = m->prior[FLIPPED] + there * (posterior[FLIPPED] - m->prior[FLIPPED]),
                 sign = flipped > kept ? -1 : 1;
    const moments frame = average_words(scorer, sign);
    /* While the words are in doubt, the measured error is mostly that of wrong words. */
    const double length = frame.length,
                 doubt = max_real(m->least_doubt,
                                  square(square(known)) * (m->doubt - DOUBT_NOISE / m->pulses)),
                 gain = gain_for(doubt, frame.error / beliefs->live, length),
                 fresh_gain = beliefs->power / (1 + beliefs->power * length);
    m->wild = beliefs->power > WILD * (1 + m->power) ? m->wild + 1 : 0;
    if (m->wild > 0 && m->wild <= MOST_WILD && m->frames == VARIANCE_AVERAGE) {
        for (int i = 0; i < m->entries; i++)
            seen[i] *= fresh_gain;
        return false;
    }
    for (int i = 0; i < m->entries; i++) {
        const cf64 before = sign * m->channel[i], change = gain * (seen[i] - length * before);
        m->channel[i] = before + there * change;
        seen[i] = there * ((1 - posterior[FRESH]) * (before + change) +
                           posterior[FRESH] * fresh_gain * seen[i]);
    }
    follow_beliefs(m, posterior, there);

    m->frames = min_int(m->frames + 1, VARIANCE_AVERAGE);
    const double step = there / m->frames;
    follow_variance(&m->power, frame.energy / beliefs->live, length, step, m->pulses);
    follow_variance(&m->doubt, frame.error / beliefs->live, length, step, m->pulses);
    /* Only the part of a word that is known teaches the echo. So while the words are in doubt the
     * gain stays high, and a faint first guess soon grows. */
    m->least_doubt =
        1 / ((1 - there / LONGEST_AVERAGE) / m->least_doubt + there * square(known) * length);
    m->least_doubt =
        min_real(m->least_doubt, 1.0 / (min_int(m->frames, SHORTEST_AVERAGE) * m->pulses));
    m->peak = max_real(m->power, (1 - PEAK_DECAY) * m->peak);
    m->missing = there < 0.5 ? m->missing + 1 : 0;
    if (m->missing > LONGEST_ABSENCE)
        dfrc_echo_memory_reset(m);
    return true;
}

bool dfrc_echo_memory_collapsed(const dfrc_echo_memory *memory) {
    return memory->peak > COLLAPSE * (1 + memory->power);
}
