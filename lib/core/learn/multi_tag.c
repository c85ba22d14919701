/* The paper's pilot-free rule for any number of tags, frame by frame: the source from the direct
 * path, and then the tags' words that leave least of the frame when all their channels are fitted
 * together. It is the learning rule with white noise and no memory. */
#include "learn/separator.h"
#include "learn/whitener.h"

/* Of a word's energy. It stands for a ridge of 0, which could not be inverted. */
static const double LEAST_RIDGE = 1e-8;

typedef struct {
    const dfrc_setup *setup;
    dfrc_pulse_taps taps;
    dfrc_separator separator;
    float *rows, *nothing;
    dfrc_cf32 *mean, *echo, *weights;
    float scale[DFRC_MAX_ANTENNAS]; /* gives each real part of the noise the variance 1 */
    cf64 *channel;
} multi_tag;

static void *create(const dfrc_setup *setup, dfrc_error *error) {
    multi_tag *s = TAKE(setup->arena, multi_tag, 1);
    if (!s)
        return NULL;
    s->setup = setup;
    s->rows = TAKE(setup->arena, float, setup->pulses *row_floats(setup));
    s->nothing = TAKE(setup->arena, float, row_floats(setup));
    s->mean = TAKE(setup->arena, dfrc_cf32, row_entries(setup));
    s->echo = TAKE(setup->arena, dfrc_cf32, row_entries(setup));
    s->weights = TAKE(setup->arena, dfrc_cf32, setup->pulses);
    s->channel = TAKE(setup->arena, cf64, row_entries(setup));
    if (!dfrc_pulse_taps_init(&s->taps, setup, error) || !dfrc_separator_init(&s->separator, setup))
        return NULL;
    for (int tag = 0; tag < s->separator.tags; tag++)
        s->separator.share[tag].beliefs = (dfrc_beliefs){
            .echo = {s->nothing, s->nothing},
            .power = 1 / max_real(setup->lambda[STR] / setup->link->sizes.word_energy, LEAST_RIDGE),
            .log_prior = {[KEPT] = -INFINITY, [FLIPPED] = -INFINITY}};
    return s;
}

static dfrc_white_frame centre_frame(multi_tag *s) {
    const dfrc_setup *setup = s->setup;
    const int entries = row_entries(setup), floats = row_floats(setup);
    for (int antenna = 0; antenna < setup->antennas; antenna++) {
        const double noise = s->taps.noise_var[antenna];
        s->scale[antenna] = noise > 0 ? (float)sqrt(2 / noise) : 0;
    }
    for (int p = 0; p < setup->pulses; p++)
        s->weights[p] = 1.0f / (float)setup->pulses;
    setup->kernels->weigh_rows(s->mean, s->taps.rows, s->taps.stride, s->weights, setup->pulses,
                               entries);
    dfrc_white_frame frame = {
        .rows = s->rows, .total_weight = setup->pulses, .quadrature = s->nothing, .shrink = 1};
    for (int p = 0; p < setup->pulses; p++) {
        float *row = s->rows + p * floats;
        for (int i = 0; i < entries; i++)
            ((dfrc_cf32 *)row)[i] =
                s->scale[i % setup->antennas] * (s->taps.rows[p * s->taps.stride + i] - s->mean[i]);
        frame.energy += dot_floats(row, row, 2 * entries);
        row[2 * entries] = 1;
    }
    return frame;
}

static void listen(void *context, dfrc_tag_share *share) {
    (void)context;
    dfrc_score(&share->scorer, &share->frame, &share->beliefs);
}

static void write_channel(multi_tag *s, const dfrc_cf32 *row, dfrc_cf32 *gamma) {
    dfrc_row_to_channel(&s->taps, row, s->channel);
    for (int i = 0; i < row_entries(s->setup); i++)
        gamma[i] = (dfrc_cf32)s->channel[i];
}

/* Also takes the tag's part out of the mean row. */
static void give_tag(multi_tag *s, const dfrc_tag_share *share, dfrc_job *job) {
    const dfrc_setup *setup = s->setup;
    const dfrc_scorer *scorer = &share->scorer;
    dfrc_cf32 word_mean = 0;
    dfrc_scorer_decide(scorer, job->message[share->sender], job->soft[share->sender]);
    for (int p = 0; p < setup->pulses; p++) {
        const dfrc_cf32 symbol = word_symbol(&scorer->words, scorer->winner, p);
        word_mean += symbol / (float)setup->pulses;
        s->weights[p] = conjf(symbol);
    }
    setup->kernels->weigh_rows(s->echo, (const dfrc_cf32 *)share->frame.rows, s->taps.stride,
                               s->weights, setup->pulses, row_entries(setup));
    const float length = least_length(scorer->length[scorer->winner], (float)setup->pulses) +
                         (float)(1 / share->beliefs.power);
    for (int i = 0; i < row_entries(setup); i++) {
        const float scale = s->scale[i % setup->antennas];
        s->echo[i] *= scale > 0 ? 1 / (scale * length) : 0;
        s->mean[i] -= word_mean * s->echo[i];
    }
    write_channel(s, s->echo, job->gamma[share->sender]);
}

static void decode(void *state, dfrc_job *job) {
    multi_tag *s = state;
    dfrc_pulse_taps_reset(&s->taps);
    dfrc_pulse_taps_read(&s->taps, job);
    const dfrc_white_frame frame = centre_frame(s);
    dfrc_separate(&s->separator, &frame, job->present, true, listen, NULL);
    for (int tag = 0; tag < s->separator.tags; tag++)
        if (job->present >> (DFRC_TAG + tag) & 1)
            give_tag(s, &s->separator.share[tag], job);
        else
            memset(job->gamma[DFRC_TAG + tag], 0,
                   sizeof(dfrc_cf32) * (size_t)row_entries(s->setup));
    write_channel(s, s->mean, job->gamma[SR]);
}

const dfrc_rule dfrc_multi_tag = {
    .kind = {"multi-tag", "the source, then all tags together, frame by frame; not in the paper",
             DFRC_FITS_PILOT_FREE | DFRC_FITS_PILOT_AIDED | GIVES_ALL | DFRC_TAKES_TAGS},
    .combines_antennas = true,
    .create = create,
    .decode = decode,
};
