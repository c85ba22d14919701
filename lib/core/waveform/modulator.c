/* The parts of a tag that are not its firmware: the switch, the envelope detector and the timer. */
#include "link/link_private.h"

#include <dfrc/modulator.h>
#include <dfrc/tag_clock.h>

/* The comparator trips at this part of the peak power, which decays by PEAK_DECAY in each PRI.
 * Its output stays high for HOLD_CHIPS, as a diode detector's capacitor would hold it. */
static const float THRESHOLD = 0.15f, PEAK_DECAY = 0.97f;
enum { HOLD_CHIPS = 2, QUIET_CHIPS = 2, LEAST_PRI_TICKS = 32 };
#define NEVER INT64_MAX

struct dfrc_modulator {
    dfrc_arena arena;
    dfrc_link *link;
    int sender;
    bool self_timed, enabled;
    dfrc_cf32 word[DFRC_MAX_PULSES];
    dfrc_cf32 symbol;
    int64_t now, next_switch;
    int pulse; /* the coming one; -1 if the clock has yet to say */
    dfrc_tag_clock clock;
    double ticks_per_sample;
    float peak;
    int64_t high_until, next_decay;
    bool high;
};

dfrc_modulator_options dfrc_modulator_defaults(void) {
    return (dfrc_modulator_options){.self_timed = false};
}

dfrc_modulator *dfrc_modulator_create(const dfrc_link *link, const dfrc_modulator_options *options,
                                      dfrc_error *error) {
    return dfrc_modulator_create_for(link, DFRC_TAG, options, error);
}

dfrc_modulator *dfrc_modulator_create_for(const dfrc_link *link, int sender,
                                          const dfrc_modulator_options *options,
                                          dfrc_error *error) {
    const dfrc_modulator_options o = options ? *options : dfrc_modulator_defaults();
    if (!check_tag(link, sender, error) ||
        !dfrc_check_range("the tag's clock_ppm", o.clock_ppm, -20000, 20000, error))
        return NULL;
    if (o.self_timed && !link->spec.beacon) {
        dfrc_set_error(error, "a self-timed tag finds the frames by the beacon, and this link has "
                              "none; set beacon: true");
        return NULL;
    }
    if (o.self_timed && !dfrc_check_range("a self-timed tag's PRI in samples",
                                          link->sizes.pri_samples, LEAST_PRI_TICKS, 4e6, error))
        return NULL;
    dfrc_modulator *m = dfrc_object_create(sizeof *m, error);
    if (!m)
        return NULL;
    m->link = dfrc_link_retain(link);
    m->sender = sender;
    m->self_timed = o.self_timed;
    m->enabled = true;
    m->ticks_per_sample = 1 + o.clock_ppm * 1e-6;
    dfrc_modulator_reset(m);
    return m;
}

void dfrc_modulator_reset(dfrc_modulator *modulator) {
    dfrc_modulator *m = modulator;
    const dfrc_link_spec *spec = &m->link->spec;
    m->symbol = 1;
    for (int p = 0; p < spec->pulses; p++)
        m->word[p] = 1;
    m->now = m->high_until = m->next_decay = 0;
    m->next_switch = m->self_timed ? NEVER : 0;
    m->pulse = m->self_timed ? -1 : 0;
    m->peak = 0;
    m->high = false;
    dfrc_tag_clock_init(&m->clock, (uint32_t)spec->pulses,
                        (uint32_t)(QUIET_CHIPS * spec->samples_per_chip));
}

void dfrc_modulator_destroy(dfrc_modulator *modulator) {
    if (modulator)
        dfrc_link_destroy(modulator->link);
    dfrc_object_destroy(modulator);
}

static uint32_t tick_at(const dfrc_modulator *m, int64_t sample) {
    return (uint32_t)(int64_t)((double)sample * m->ticks_per_sample);
}

static void arm_timer(dfrc_modulator *m, int64_t sample) {
    const int32_t wait = (int32_t)(dfrc_tag_clock_due(&m->clock) - tick_at(m, sample));
    m->next_switch = dfrc_tag_clock_locked(&m->clock)
                         ? sample + max_int(1, (int)ceil(wait / m->ticks_per_sample))
                         : NEVER;
}

/* Runs the envelope detector over up to `count` samples. An edge may move the next switch, so it
 * stops after one. Returns the samples seen. */
static size_t listen(dfrc_modulator *m, const dfrc_cf32 *in, size_t count) {
    if (m->now == m->next_decay) {
        m->peak = m->peak > 1e-30f ? m->peak * PEAK_DECAY : 0;
        m->next_decay += m->link->sizes.pri_samples;
    }
    count = min_size(count, (size_t)(m->next_decay - m->now));
    const int hold = HOLD_CHIPS * m->link->spec.samples_per_chip;
    for (size_t i = 0; i < count; i++) {
        const int64_t sample = m->now + (int64_t)i;
        const float power = normf(in[i]);
        if (power > THRESHOLD * m->peak && power < INFINITY) {
            m->peak = power > m->peak ? power : m->peak;
            m->high_until = sample + hold + 1;
        }
        if ((sample < m->high_until) == m->high)
            continue;
        m->high = !m->high;
        dfrc_tag_clock_edge(&m->clock, tick_at(m, sample), m->high);
        arm_timer(m, sample);
        return i + 1;
    }
    return count;
}

/* Returns false, to be called again, if a frame starts and `message` is NULL. */
static bool move_switch(dfrc_modulator *m, const uint32_t *message, size_t *consumed) {
    if (m->pulse < 0)
        m->pulse = dfrc_tag_clock_advance(&m->clock);
    if (m->pulse == 0) {
        if (!message)
            return false;
        dfrc_link_word(m->link, (dfrc_sender)m->sender, message, m->word);
        ++*consumed;
    }
    if (m->pulse >= 0)
        m->symbol = m->word[m->pulse];
    if (m->self_timed) {
        m->pulse = -1;
        arm_timer(m, m->now);
    } else {
        m->pulse = (m->pulse + 1) % m->link->spec.pulses;
        m->next_switch = m->now + m->link->sizes.pri_samples;
    }
    return true;
}

dfrc_progress dfrc_modulator_process(dfrc_modulator *modulator, const dfrc_cf32 *in, dfrc_cf32 *out,
                                     size_t samples, const uint32_t *messages, size_t count) {
    dfrc_modulator *m = modulator;
    dfrc_progress done = {0, 0};
    while (done.produced < samples) {
        if (m->now >= m->next_switch &&
            !move_switch(m,
                         done.consumed < count
                             ? messages +
                                   done.consumed * (size_t)m->link->sender[m->sender].message_size
                             : NULL,
                         &done.consumed))
            break;
        size_t length = min_size(samples - done.produced, (size_t)(m->next_switch - m->now));
        if (m->self_timed)
            length = listen(m, in + done.produced, length);
        const dfrc_cf32 symbol = m->enabled ? m->symbol : 0;
        for (size_t i = done.produced; i < done.produced + length; i++)
            out[i] = symbol * in[i];
        m->now += (int64_t)length;
        done.produced += length;
    }
    return done;
}

void dfrc_modulator_start_frame(dfrc_modulator *modulator) {
    if (modulator->self_timed)
        return;
    modulator->pulse = 0;
    modulator->next_switch = modulator->now;
}

void dfrc_modulator_set_enabled(dfrc_modulator *modulator, bool enabled) {
    modulator->enabled = enabled;
}

bool dfrc_modulator_locked(const dfrc_modulator *modulator) {
    return !modulator->self_timed || dfrc_tag_clock_locked(&modulator->clock);
}
