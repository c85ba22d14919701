/* Decodes a frame, and splits it into the responses of its paths. */
#include "detect/fitter.h"

#include "common/algebra.h"

/* The words need only be right most of the time, so the rule is cut short. A trellis with more bits
 * of state than this is too slow, and gives way to the relaxed rule. */
enum { QUICK_ITERATIONS = 4, MOST_TRELLIS_BITS = 9 };
/* Of a word's energy: enough to keep a solve regular, and too little to bias the fit. */
static const double RIDGE = 1e-4;
/* Beyond this, the sums of products overflow single precision. */
static const double MOST_ENERGY = 1e32;
/* A pattern with less energy than this is 0 but for rounding. */
static const double LEAST_PATTERN = 1e-3;

static dfrc_runner *create_runner(const dfrc_link *link, dfrc_error *error) {
    const dfrc_code *code = &link->sender[DFRC_SOURCE].code;
    const bool relax =
        link->spec.scheme == DFRC_PILOT_AIDED && !has_several_tags(link) &&
        min_int(link->spec.taps, code->data_symbols) * (int)code->alphabet > MOST_TRELLIS_BITS;
    dfrc_decoder_options options = dfrc_decoder_defaults();
    options.max_iterations = QUICK_ITERATIONS;
    options.lambda_str = options.lambda_sr = RIDGE * link->sizes.word_energy;
    return dfrc_runner_create(link, relax ? "relaxed" : NULL, &options, 1, error);
}

bool dfrc_fitter_init(dfrc_fitter *fitter, dfrc_arena *arena, const dfrc_link *link,
                      const dfrc_kernels *kernels, int margin, double min_echo_db,
                      dfrc_error *error) {
    dfrc_fitter *f = fitter;
    const int taps = link->spec.taps, pulses = link->spec.pulses;
    *f = (dfrc_fitter){.link = link,
                       .kernels = kernels,
                       .min_echo = from_db(min_echo_db),
                       .margin = margin,
                       .chips = link->sizes.window + 2 * margin};
    f->rows = TAKE(arena, dfrc_cf32, pulses * row_stride(f->chips));
    f->word = TAKE(arena, dfrc_cf32, link->chips);
    f->lags = TAKE(arena, cf64, taps + 2 * margin);
    f->window_factor = TAKE(arena, cf64, taps * taps);
    f->patterns = TAKE(arena, cf64, link->senders * pulses);
    f->responses = TAKE(arena, dfrc_cf32, RESPONSES * row_stride(f->chips));
    f->frame = TAKE(arena, dfrc_cf32, link->sizes.frame_size);
    f->tag_word = TAKE(arena, dfrc_cf32, pulses);
    for (int sender = 0; sender < link->senders; sender++) {
        f->decisions.message[sender] = TAKE(arena, uint32_t, link->sender[sender].message_size);
        f->decisions.snr[sender] = TAKE(arena, float, 1);
    }
    f->decisions.flags = TAKE(arena, uint8_t, 1);
    f->decisions.noise_var = TAKE(arena, float, 1);
    f->runner = dfrc_arena_check(arena, error) ? create_runner(link, error) : NULL;
    if (f->runner)
        dfrc_runner_forgo_lookahead(f->runner);
    return f->runner != NULL;
}

void dfrc_fitter_free(dfrc_fitter *fitter) {
    dfrc_runner_destroy(fitter->runner);
}

double dfrc_window_energy(const dfrc_fitter *fitter, const dfrc_cf32 *row) {
    const int taps = fitter->link->spec.taps;
    cf64 z[DFRC_MAX_TAPS];
    correlate_word(fitter, row, fitter->margin, taps, z);
    dfrc_solve_lower(fitter->window_factor, taps, taps, z);
    double energy = 0;
    for (int t = 0; t < taps; t++)
        energy += norm(z[t]);
    return energy;
}

double dfrc_fit_response(dfrc_fitter *fitter, const cf64 *pattern, int which) {
    const int pulses = fitter->link->spec.pulses;
    dfrc_cf32 weights[DFRC_MAX_PULSES];
    double length = 0;
    for (int p = 0; p < pulses; p++)
        length += norm(pattern[p]);
    for (int p = 0; p < pulses; p++)
        weights[p] = length > LEAST_PATTERN ? (dfrc_cf32)(conj(pattern[p]) / length) : 0;
    fitter->kernels->weigh_rows(fitter_response(fitter, which), fitter->rows,
                                row_stride(fitter->chips), weights, pulses, fitter->chips);
    return length;
}

/* Moves the mean row into DIRECT. Returns false if the rows are not finite, or too large. */
static bool take_out_mean(dfrc_fitter *f) {
    const int pulses = f->link->spec.pulses, floats = 2 * row_stride(f->chips);
    float *mean = (float *)fitter_response(f, DIRECT), *rows = (float *)f->rows;
    if (!(f->kernels->sum_rows(mean, rows, pulses, floats) < MOST_ENERGY))
        return false;
    for (int k = 0; k < floats; k++)
        mean[k] /= (float)pulses;
    for (int p = 0; p < pulses; p++)
        for (int k = 0; k < floats; k++)
            rows[p * floats + k] -= mean[k];
    return true;
}

static void spell_source(dfrc_fitter *f) {
    const dfrc_link *link = f->link;
    const int taps = link->spec.taps;
    dfrc_link_word(link, DFRC_SOURCE, f->decisions.message[DFRC_SOURCE], f->word);
    for (int d = 0; d < taps + 2 * f->margin; d++)
        f->lags[d] = d < link->chips ? f->kernels->dot(f->word, f->word + d, link->chips - d) : 0;
    (void)dfrc_cholesky_toeplitz(f->window_factor, taps, taps, f->lags, 1, 0);
}

void dfrc_take_out_pattern(const dfrc_fitter *fitter, int sender, cf64 *pattern) {
    const int pulses = fitter->link->spec.pulses;
    const cf64 *tag = fitter->patterns + sender * pulses;
    cf64 overlap = 0;
    double length = 0;
    for (int p = 0; p < pulses; p++) {
        overlap += conj(tag[p]) * pattern[p];
        length += norm(tag[p]);
    }
    for (int p = 0; length > LEAST_PATTERN && p < pulses; p++)
        pattern[p] -= overlap / length * tag[p];
}

/* Returns the energy that the tag explains beside those in the bit mask `fitted`. */
static double fit_tag(dfrc_fitter *f, int sender, uint32_t fitted) {
    const int pulses = f->link->spec.pulses;
    cf64 *pattern = f->patterns + sender * pulses, sum = 0;
    dfrc_link_word(f->link, (dfrc_sender)sender, f->decisions.message[sender], f->tag_word);
    for (int p = 0; p < pulses; p++)
        sum += f->tag_word[p];
    for (int p = 0; p < pulses; p++)
        pattern[p] = f->tag_word[p] - sum / pulses;
    for (int other = DFRC_TAG; other < f->link->senders; other++)
        if (fitted >> other & 1)
            dfrc_take_out_pattern(f, other, pattern);
    const double length = dfrc_fit_response(f, pattern, sender);
    return length * dfrc_window_energy(f, fitter_response(f, sender));
}

/* The strongest first, so that a weak or absent tag is not credited with any of it. */
static void fit_tags(dfrc_fitter *f, dfrc_fit *fit) {
    uint32_t fitted = 0;
    for (int turn = DFRC_TAG; turn < f->link->senders; turn++) {
        int next = 0;
        for (int sender = DFRC_TAG; sender < f->link->senders; sender++)
            if (!(fitted >> sender & 1) &&
                (!next || *f->decisions.snr[sender] > *f->decisions.snr[next]))
                next = sender;
        fit->energy[next] = fit_tag(f, next, fitted);
        fitted |= 1u << next;
    }
}

dfrc_fit dfrc_fit_words(dfrc_fitter *fitter) {
    dfrc_fitter *f = fitter;
    const int pulses = f->link->spec.pulses, window = f->link->sizes.window;
    copy_rows(f->frame, window, f->rows + f->margin, row_stride(f->chips), pulses, window);
    dfrc_runner_decode(f->runner, &(dfrc_frame_batch){.frames = f->frame}, 1, &f->decisions, 0);
    dfrc_fit fit = {.noise_var = *f->decisions.noise_var,
                    .source_statistic = -INFINITY,
                    .echo_statistic = -INFINITY};
    fit.usable =
        !(*f->decisions.flags & (DFRC_FLAG_EMPTY | DFRC_FLAG_NOT_FINITE)) && take_out_mean(f);
    if (!fit.usable)
        return fit;
    spell_source(f);
    fit.energy[DIRECT] = pulses * dfrc_window_energy(f, fitter_response(f, DIRECT));
    fit_tags(f, &fit);
    return fit;
}
