#include "learn/pulse_taps.h"

#include "common/algebra.h"

enum {
    SNR_AVERAGE = 32, /* frames */
    MOST_SLOTS = 256,
    MOST_TABLE_FLOATS = 1 << 19 /* in all slots together, unless there is only one */
};

static int table_width(const dfrc_setup *setup) {
    return padded(2 * setup->taps);
}

static void take_filters(dfrc_pulse_taps *t) {
    const dfrc_setup *setup = t->setup;
    const dfrc_link_sender *source = &setup->link->sender[DFRC_SOURCE];
    const int floats = 2 * setup->window * table_width(setup),
              words = source->code.words ? source->code.words : 1 << min_int(source->bits, 30);
    t->slots = max_int(1, min_int(min_int(words, MOST_SLOTS), MOST_TABLE_FLOATS / floats));
    t->filters = TAKE(setup->arena, dfrc_word_filter, t->slots);
    for (int slot = 0; t->filters && slot < t->slots; slot++)
        t->filters[slot] =
            (dfrc_word_filter){.message = TAKE(setup->arena, uint32_t, source->message_size),
                               .factor = TAKE(setup->arena, cf64, setup->taps * setup->taps),
                               .table = TAKE(setup->arena, float, floats)};
}

static bool create_rule(dfrc_pulse_taps *t, const char *name, dfrc_error *error) {
    t->rule = dfrc_rule_named(name);
    t->rule_state = t->rule->create(&t->single, error);
    return t->rule_state != NULL;
}

static bool create_lookahead(dfrc_pulse_taps *t) {
    t->ahead = dfrc_joint_lookahead(t->rule_state, t->setup, true);
    return !t->setup->arena->failed;
}

bool dfrc_pulse_taps_init(dfrc_pulse_taps *taps, const dfrc_setup *setup, dfrc_error *error) {
    dfrc_pulse_taps *t = taps;
    const dfrc_link *link = setup->link;
    *t = (dfrc_pulse_taps){.setup = setup, .single = *setup, .stride = row_floats(setup) / 2};
    t->single.antennas = 1;
    t->single.senders = PAIR;
    t->single.options.start = DFRC_START_NON_ITERATIVE;
    for (dfrc_job *job = t->outputs; job < t->outputs + setup->antennas; job++) {
        for (int sender = 0; sender < PAIR; sender++) {
            job->message[sender] = TAKE(setup->arena, uint32_t, link->sender[sender].message_size);
            job->gamma[sender] = TAKE(setup->arena, dfrc_cf32, setup->taps);
        }
        job->soft[DFRC_SOURCE] = TAKE(setup->arena, float, link->sender[DFRC_SOURCE].bits);
    }
    t->word = TAKE(setup->arena, dfrc_cf32, link->chips);
    take_filters(t);
    t->own_rows =
        TAKE(setup->arena, dfrc_cf32, setup->antennas * setup->pulses * table_width(setup) / 2);
    t->rows = TAKE(setup->arena, dfrc_cf32, setup->pulses * t->stride);
    if (link->spec.scheme == DFRC_PILOT_FREE)
        return has_several_tags(link) ? create_rule(t, "source-only", error)
                                      : create_rule(t, "joint", error) && create_lookahead(t);
    /* The iterative rule refuses a link whose trellis would be too large. Every tag's echo holds
     * the source's word, so the tags that it does not know do no harm to that. */
    return create_rule(t, "iterative", error) || create_rule(t, "relaxed", error);
}

void dfrc_pulse_taps_reset(dfrc_pulse_taps *taps) {
    memset(taps->snr, 0, sizeof taps->snr);
    memset(taps->gains, 0, sizeof taps->gains);
    taps->frames = 0;
}

static void fill_filter(dfrc_pulse_taps *t, dfrc_word_filter *filter) {
    const dfrc_setup *setup = t->setup;
    const int count = setup->taps, chips = setup->link->chips, width = table_width(setup);
    dfrc_link_word(setup->link, DFRC_SOURCE, filter->message, t->word);
    cf64 z[DFRC_MAX_TAPS];
    for (int d = 0; d < count; d++)
        z[d] = d < chips ? setup->kernels->dot(t->word, t->word + d, chips - d) : 0;
    (void)dfrc_cholesky_toeplitz(filter->factor, count, count, z, 1, 0);
    for (int k = 0; k < setup->window; k++) {
        dfrc_cf32 *by_re = (dfrc_cf32 *)(filter->table + 2 * k * width), *by_im = by_re + width / 2;
        for (int tap = 0; tap < count; tap++)
            z[tap] = k >= tap && k - tap < chips ? conjf(t->word[k - tap]) : 0;
        dfrc_solve_lower(filter->factor, count, count, z);
        for (int tap = 0; tap < count; tap++) {
            by_re[tap] = (dfrc_cf32)z[tap];
            by_im[tap] = (dfrc_cf32)CMPLX(-cimag(z[tap]), creal(z[tap]));
        }
    }
    filter->filled = true;
}

static const dfrc_word_filter *filter_for(dfrc_pulse_taps *t, const uint32_t *message) {
    const size_t bytes = sizeof *message * (size_t)t->setup->link->sender[DFRC_SOURCE].message_size;
    dfrc_word_filter *filter = &t->filters[*message % (uint32_t)t->slots];
    if (!filter->filled || memcmp(filter->message, message, bytes) != 0) {
        memcpy(filter->message, message, bytes);
        fill_filter(t, filter);
    }
    return filter;
}

static dfrc_cf32 *own_rows(const dfrc_pulse_taps *t, int antenna) {
    return t->own_rows + antenna * t->setup->pulses * table_width(t->setup) / 2;
}

static void reduce_pulses(dfrc_pulse_taps *t, const dfrc_word_filter *filter, int antenna) {
    const dfrc_setup *setup = t->setup;
    const int width = table_width(setup);
    setup->kernels->multiply(&(dfrc_product){.a = (const float *)t->outputs[antenna].y,
                                             .a_row_step = 2 * setup->window,
                                             .a_step = 1,
                                             .b = filter->table,
                                             .b_step = width,
                                             .c = (float *)own_rows(t, antenna),
                                             .c_step = width,
                                             .rows = setup->pulses,
                                             .depth = 2 * setup->window,
                                             .columns = width});
}

/* The paper's rule takes the tags that it does not know for noise. What changes from pulse to pulse
 * outside the span of the source's word holds none of them. This fills the antenna's own rows. */
static void measure_noise_apart(dfrc_pulse_taps *t, dfrc_job *job, int antenna) {
    const dfrc_setup *setup = t->setup;
    float sum[2 * DFRC_MAX_TAPS];
    reduce_pulses(t, filter_for(t, job->message[DFRC_SOURCE]), antenna);
    const double all = setup->kernels->sum_rows(sum, (const float *)own_rows(t, antenna),
                                                setup->pulses, table_width(setup)),
                 steady =
                     crealf(setup->kernels->dot((dfrc_cf32 *)sum, (dfrc_cf32 *)sum, setup->taps)) /
                     (float)setup->pulses,
                 before = job->noise_var;
    dfrc_set_noise(setup, job, job->energy - job->direct_energy - (all - steady),
                   (setup->pulses - 1.0) * (setup->window - setup->taps));
    for (int i = 0; i < setup->link->sender[DFRC_SOURCE].bits; i++)
        job->soft[DFRC_SOURCE][i] *= (float)(before / job->noise_var);
}

/* Returns the share of the antenna's soft values that its direct path, and not noise, explains. */
static double decode_antenna(dfrc_pulse_taps *t, const dfrc_job *whole, int antenna) {
    const dfrc_setup *setup = t->setup;
    dfrc_job *job = &t->outputs[antenna];
    job->y = whole->y + antenna * setup->link->sizes.frame_size;
    job->sum = whole->sum + antenna * setup->window;
    job->glance = whole->glance ? whole->glance + antenna : NULL;
    job->energy = whole->antenna_energy[antenna];
    job->flags = 0;
    job->iterations = 0;
    t->noise_var[antenna] = 0;
    t->gain[antenna] = 1;
    if (job->energy < LEAST_FRAME_ENERGY / DFRC_MAX_ANTENNAS) {
        t->snr[antenna] = 0;
        return 0;
    }
    if (is_settled(job->glance)) {
        job->direct_energy = job->glance->direct_energy;
        dfrc_set_noise_outside(setup, job, job->glance->echo_energy);
        dfrc_glance_give(job->glance, setup, DFRC_SOURCE, job);
    } else {
        job->direct_energy =
            (double)crealf(setup->kernels->dot(job->sum, job->sum, setup->window)) / setup->pulses;
        t->rule->decode(t->rule_state, job);
    }
    if (has_several_tags(setup->link))
        measure_noise_apart(t, job, antenna);
    t->gain[antenna] =
        dfrc_gain_follow(&t->gains[antenna], sqrt(job->direct_energy + job->noise_var));
    t->stepped |= t->gains[antenna].stepped;
    t->noise_var[antenna] = job->noise_var / square(t->gain[antenna]);
    t->least_noise[antenna] = rounding_noise(setup, job) / square(t->gain[antenna]);
    const double snr = (job->direct_energy / job->noise_var - setup->window) / setup->taps;
    t->snr[antenna] += (snr - t->snr[antenna]) / t->frames;
    const double sure = max_real(t->snr[antenna], 0.1);
    return sure / (1 + sure);
}

/* The antennas' soft values add up. The surest antenna's message is corrected by the sum, unless
 * that gives a word which the codebook lacks. */
static void decode_source(dfrc_pulse_taps *t, dfrc_job *job) {
    const dfrc_link_sender *source = &t->setup->link->sender[DFRC_SOURCE];
    const int antennas = t->setup->antennas;
    double shares[DFRC_MAX_ANTENNAS], most = -1;
    const dfrc_job *surest = t->outputs;
    t->stepped = false;
    t->frames = min_int(t->frames + 1, SNR_AVERAGE);
    for (int antenna = 0; antenna < antennas; antenna++) {
        const dfrc_job *own = &t->outputs[antenna];
        shares[antenna] = decode_antenna(t, job, antenna);
        if (shares[antenna] > 0 && own->direct_energy / own->noise_var > most) {
            most = own->direct_energy / own->noise_var;
            surest = own;
        }
    }
    uint32_t *message = job->message[DFRC_SOURCE];
    memcpy(message, surest->message[DFRC_SOURCE], sizeof *message * (size_t)source->message_size);
    job->noise_var = surest->noise_var;
    for (int i = 0, bit = source->bits - 1; bit >= 0; i++, bit--) {
        double sum = 0;
        for (int antenna = 0; antenna < antennas; antenna++)
            sum += shares[antenna] * t->outputs[antenna].soft[DFRC_SOURCE][i];
        if (sum * surest->soft[DFRC_SOURCE][i] < 0)
            message[bit / 32] ^= 1u << bit % 32;
        if (job->soft[DFRC_SOURCE])
            job->soft[DFRC_SOURCE][i] = (float)sum;
    }
    if (source->code.words && *message >= (uint32_t)source->code.words)
        *message = *surest->message[DFRC_SOURCE];
}

/* Copies one antenna's taps into the rows. A pulse's lie `step` apart. */
static void place_taps(dfrc_pulse_taps *t, int antenna, const dfrc_cf32 *taps, int step,
                       double scale) {
    const int count = t->setup->taps, antennas = t->setup->antennas;
    const float factor = (float)(scale / t->gain[antenna]);
    dfrc_cf32 *row = t->rows + antenna;
    for (int p = 0; p < t->setup->pulses; p++, row += t->stride, taps += step)
        for (int tap = 0; tap < count; tap++)
            row[tap * antennas] = factor * taps[tap];
}

void dfrc_pulse_taps_read(dfrc_pulse_taps *taps, dfrc_job *job) {
    dfrc_pulse_taps *t = taps;
    const dfrc_setup *setup = t->setup;
    const int width = table_width(setup);
    decode_source(t, job);
    const dfrc_word_filter *filter = filter_for(t, job->message[DFRC_SOURCE]);
    t->factor = filter->factor;
    for (int antenna = 0; antenna < setup->antennas; antenna++) {
        const dfrc_job *own = &t->outputs[antenna];
        const bool agrees = message_bit_errors(job->message[DFRC_SOURCE], own->message[DFRC_SOURCE],
                                               setup->link->sender[DFRC_SOURCE].message_size) == 0;
        if (t->noise_var[antenna] == 0) {
            memset(own_rows(t, antenna), 0, sizeof(float) * (size_t)(setup->pulses * width));
        } else if (agrees && is_settled(own->glance)) {
            /* The lookahead whitens for the sum of the pulses. */
            place_taps(t, antenna, own->glance->pulse_taps, setup->taps, sqrt(setup->pulses));
            continue;
        } else if (!agrees || !has_several_tags(setup->link)) {
            reduce_pulses(t, filter, antenna);
        }
        place_taps(t, antenna, own_rows(t, antenna), width / 2, 1);
    }
}

void dfrc_row_to_channel(const dfrc_pulse_taps *taps, const dfrc_cf32 *row, cf64 *channel) {
    const int count = taps->setup->taps, antennas = taps->setup->antennas;
    for (int antenna = 0; antenna < antennas; antenna++, channel += count) {
        for (int tap = 0; tap < count; tap++)
            channel[tap] = row[tap * antennas + antenna];
        dfrc_solve_upper(taps->factor, count, count, channel);
    }
}

void dfrc_channel_to_row(const dfrc_pulse_taps *taps, const cf64 *channel, dfrc_cf32 *row) {
    const int count = taps->setup->taps, antennas = taps->setup->antennas;
    for (int antenna = 0; antenna < antennas; antenna++, channel += count)
        for (int tap = 0; tap < count; tap++) {
            const double inverse = creal(taps->factor[tap * count + tap]);
            cf64 sum = inverse > 0 ? channel[tap] / inverse : 0;
            for (int later = tap + 1; later < count; later++)
                sum += conj(taps->factor[later * count + tap]) * channel[later];
            row[tap * antennas + antenna] = (dfrc_cf32)sum;
        }
}
