#include "rules/projector.h"

#include "common/algebra.h"

/* Past this, the table of all pairs would not stay in the cache. */
enum { MOST_PAIR_FLOATS = 1 << 18 };
enum { MANY_TAPS = 8 };
/* The rms factor by which R^-1 may magnify the rounding in Xi^H u. Radar words give under 2. */
static const double MOST_MAGNIFICATION = 8;

static bool has_complex_words(const dfrc_code *code) {
    for (int i = 0; i < code->words * code->word_length; i++)
        if (cimagf(code->codebook[i]) != 0)
            return true;
    return false;
}

bool dfrc_combiner_init(dfrc_combiner *combiner, const dfrc_setup *setup) {
    const dfrc_code *code = &setup->link->sender[DFRC_TAG].code;
    const int width = padded(code->words), pulses = setup->pulses;
    *combiner = (dfrc_combiner){.setup = setup,
                                .words = code->words,
                                .width = width,
                                .is_complex = has_complex_words(code)};
    combiner->table = TAKE(setup->arena, float, 3 * pulses * width);
    combiner->u = TAKE(setup->arena, float, 2 * setup->window * width);
    combiner->energy = TAKE(setup->arena, float, width);
    if (setup->arena->failed)
        return false;
    /* Row p is [Im x, Re x, -Im x]: its first two parts weigh Im Y, and its last two Re Y. */
    for (int x = 0; x < code->words; x++)
        for (int p = 0; p < pulses; p++) {
            float *row = combiner->table + 3 * p * width + x;
            row[0] = cimagf(code->codebook[x * pulses + p]);
            row[width] = crealf(code->codebook[x * pulses + p]);
            row[2 * width] = -row[0];
        }
    return true;
}

void dfrc_combine(dfrc_combiner *combiner, const dfrc_cf32 *y) {
    const dfrc_setup *setup = combiner->setup;
    const int width = combiner->width, parts = combiner->is_complex ? 2 : 1;
    dfrc_product product = {.a = (const float *)y,
                            .a_row_step = parts,
                            .a_step = 2 * setup->window,
                            .b = combiner->table + width,
                            .b_step = 3 * width,
                            .c = combiner->u,
                            .c_step = parts * width,
                            .rows = 2 * setup->window / parts,
                            .depth = setup->pulses,
                            .columns = parts * width};
    if (!combiner->is_complex) {
        combiner->largest = setup->kernels->multiply_and_measure(&product, combiner->energy);
        return;
    }
    setup->kernels->multiply(&product);
    product.a++;
    product.b = combiner->table;
    product.accumulate = true;
    setup->kernels->multiply(&product);
    combiner->largest =
        setup->kernels->column_energy(combiner->energy, combiner->u, 1, 2 * setup->window, width);
}

int dfrc_decode_tag_by_energy(dfrc_combiner *combiner, dfrc_job *job) {
    const dfrc_setup *setup = combiner->setup;
    const int x = strongest_tag(combiner);
    *job->message[DFRC_TAG] = (uint32_t)x;
    dfrc_set_noise_outside(setup, job, combiner->largest / (float)setup->pulses);
    for (int i = 0; i < combiner->width; i++)
        combiner->energy[i] /= (float)setup->pulses;
    dfrc_soft_from_scores(setup, job, DFRC_TAG, combiner->energy);
    return x;
}

/* Stores W_c[t][k] = w. A complex w becomes the real 2 x 2 matrix that multiplies by it. */
static void store_weight(dfrc_projector *projector, int c, int t, int k, cf64 w) {
    const size_t taps = (size_t)projector->setup->taps, window = (size_t)projector->setup->window;
    const size_t parts = projector->is_complex ? 2 : 1;
    for (size_t out = 0; out < parts; out++)
        for (size_t in = 0; in < parts; in++) {
            const float value = (float)(out == in ? creal(w) : out ? cimag(w) : -cimag(w));
            projector->by_word[(((c * taps + t) * parts + out) * window + k) * parts + in] = value;
            projector
                ->by_sample[(((k * parts + in) * parts + out) * taps + t) * projector->width + c] =
                value;
        }
}

static void factorise(dfrc_projector *projector, int c, double lambda) {
    const int taps = projector->setup->taps;
    cf64 *factor = projector->factors + c * taps * taps;
    (void)dfrc_cholesky_toeplitz(factor, taps, taps, projector->lags + c * taps,
                                 projector->setup->pulses, lambda);
    for (int t = 0; t < taps; t++) {
        cf64 column[DFRC_MAX_TAPS] = {0};
        column[t] = 1;
        dfrc_solve_upper(factor, taps, taps, column);
        for (int i = 0; i < taps; i++)
            projector->inverses[(c * taps + t) * taps + i] = (dfrc_cf32)column[i];
    }
}

static bool whitens_gently(const dfrc_projector *projector) {
    const int taps = projector->setup->taps;
    for (int c = 0; c < projector->words; c++) {
        double squares = 0;
        for (int i = 0; i < taps * taps; i++)
            squares += normf(projector->inverses[c * taps * taps + i]);
        if (!(squares * projector->setup->pulses * creal(projector->lags[c * taps]) <
              taps * square(MOST_MAGNIFICATION)))
            return false;
    }
    return true;
}

static bool split_weights(dfrc_projector *projector) {
    const dfrc_setup *setup = projector->setup;
    const dfrc_code *code = &setup->link->sender[DFRC_SOURCE].code;
    const int taps = setup->taps, width = projector->width;
    projector->chips = TAKE(setup->arena, float, (size_t)code->word_length *width);
    projector->whitening = TAKE(setup->arena, float, (size_t)triangle(taps) * width);
    projector->matched = TAKE(setup->arena, float, 2 * taps * width);
    for (int c = 0; !setup->arena->failed && c < code->words; c++) {
        for (int n = 0; n < code->word_length; n++)
            projector->chips[n * width + c] = crealf(code->codebook[c * code->word_length + n]);
        for (int t = 0; t < taps; t++)
            for (int j = 0; j <= t; j++)
                projector->whitening[(triangle(t) + j) * width + c] =
                    crealf(projector->inverses[(c * taps + t) * taps + j]);
    }
    return !setup->arena->failed;
}

bool dfrc_projector_init(dfrc_projector *projector, const dfrc_setup *setup, double lambda) {
    const dfrc_code *code = &setup->link->sender[DFRC_SOURCE].code;
    const int taps = setup->taps, length = code->word_length;
    *projector = (dfrc_projector){.setup = setup,
                                  .words = code->words,
                                  .width = padded(code->words),
                                  .is_complex = has_complex_words(code)};
    const size_t floats =
        (size_t)projector->width * taps * setup->window * (projector->is_complex ? 4 : 1);
    projector->by_word = TAKE(setup->arena, float, floats);
    projector->by_sample = TAKE(setup->arena, float, floats);
    projector->lags = TAKE(setup->arena, cf64, code->words * taps);
    projector->inverses = TAKE(setup->arena, dfrc_cf32, code->words * taps * taps);
    projector->factors = TAKE(setup->arena, cf64, code->words * taps * taps);
    if (setup->arena->failed)
        return false;
    for (int c = 0; c < code->words; c++) {
        const dfrc_cf32 *word = code->codebook + c * length;
        cf64 *lags = projector->lags + c * taps, *factor = projector->factors + c * taps * taps;
        for (int d = 0; d < taps; d++)
            lags[d] = dfrc_correlate(word, word, length, d);
        if (lambda >= 0)
            factorise(projector, c, lambda);
        for (int k = 0; k < setup->window; k++) {
            cf64 column[DFRC_MAX_TAPS];
            for (int t = 0; t < taps; t++)
                column[t] = k >= t && k - t < length ? conjf(word[k - t]) : 0;
            if (lambda >= 0)
                dfrc_solve_lower(factor, taps, taps, column);
            for (int t = 0; t < taps; t++)
                store_weight(projector, c, t, k, column[t]);
        }
    }
    projector->may_split = !projector->is_complex && lambda >= 0 && whitens_gently(projector);
    return !projector->may_split || taps < MANY_TAPS || split_weights(projector);
}

bool dfrc_projection_init(dfrc_projection *projection, const dfrc_setup *setup, int sender) {
    const int width = padded(setup->link->sender[sender].code.words);
    *projection = (dfrc_projection){.z = TAKE(setup->arena, float, 2 * setup->taps * width),
                                    .width = width,
                                    .part_step = sender == DFRC_TAG ? width : setup->taps * width,
                                    .tap_step = sender == DFRC_TAG ? 2 * width : width};
    projection->fit = TAKE(setup->arena, float, width);
    return !setup->arena->failed;
}

static float finish(const dfrc_setup *setup, const dfrc_product *product, dfrc_projection *out) {
    setup->kernels->multiply(product);
    return setup->kernels->column_energy(out->fit, out->z, 1, 2 * setup->taps, out->width);
}

static float correlate_and_whiten(const dfrc_projector *projector, const float *u, int step,
                                  dfrc_projection *out) {
    const dfrc_setup *setup = projector->setup;
    const int width = projector->width;
    setup->kernels->multiply(&(dfrc_product){.a = u,
                                             .a_row_step = step,
                                             .a_step = 2 * step,
                                             .b = projector->chips,
                                             .b_step = width,
                                             .c = projector->matched,
                                             .c_step = width,
                                             .rows = 2 * setup->taps,
                                             .depth = setup->link->chips,
                                             .columns = width});
    setup->kernels->triangular(out->z, projector->whitening, projector->matched, setup->taps,
                               width);
    return setup->kernels->column_energy(out->fit, out->z, 1, 2 * setup->taps, width);
}

/* The floats of u, real and imaginary in turn, lie `step` apart. */
static float project_vector(const dfrc_projector *projector, const float *u, int step,
                            dfrc_projection *out) {
    if (projector->chips)
        return correlate_and_whiten(projector, u, step, out);
    const dfrc_setup *setup = projector->setup;
    const int parts = projector->is_complex ? 2 : 1,
              columns = parts * setup->taps * projector->width;
    const dfrc_product product = {.a = u,
                                  .a_row_step = step,
                                  .a_step = 2 * step / parts,
                                  .b = projector->by_sample,
                                  .b_step = columns,
                                  .c = out->z,
                                  .c_step = columns,
                                  .rows = 2 / parts,
                                  .depth = parts * setup->window,
                                  .columns = columns};
    return finish(setup, &product, out);
}

float dfrc_project_direct(const dfrc_projector *projector, const dfrc_cf32 *sum,
                          dfrc_projection *out) {
    return project_vector(projector, (const float *)sum, 1, out);
}

float dfrc_project_echo(const dfrc_projector *projector, const dfrc_combiner *combiner, int x,
                        dfrc_projection *out) {
    return project_vector(projector, combiner->u + x, combiner->width, out);
}

float dfrc_project_echoes(const dfrc_projector *projector, const dfrc_combiner *combiner, int c,
                          dfrc_projection *out) {
    const dfrc_setup *setup = projector->setup;
    const int parts = projector->is_complex ? 2 : 1, rows = parts * setup->taps,
              depth = parts * setup->window;
    const int columns = 2 * combiner->width / parts;
    const dfrc_product product = {.a = projector->by_word + (ptrdiff_t)c * rows * depth,
                                  .a_row_step = depth,
                                  .a_step = 1,
                                  .b = combiner->u,
                                  .b_step = columns,
                                  .c = out->z,
                                  .c_step = columns,
                                  .rows = rows,
                                  .depth = depth,
                                  .columns = columns};
    return finish(setup, &product, out);
}

dfrc_projection dfrc_latest_match(const dfrc_projector *projector) {
    const int width = projector->width;
    return (dfrc_projection){
        .z = projector->matched, .width = width, .part_step = width, .tap_step = 2 * width};
}

void dfrc_match_echoes(const dfrc_projector *projector, const dfrc_combiner *combiner, int c,
                       dfrc_projection *out) {
    const dfrc_setup *setup = projector->setup;
    setup->kernels->multiply(&(dfrc_product){.a = projector->chips + c,
                                             .a_step = projector->width,
                                             .b = combiner->u,
                                             .b_step = 2 * combiner->width,
                                             .c = out->z,
                                             .rows = 1,
                                             .depth = setup->link->chips,
                                             .columns = 2 * setup->taps * combiner->width});
}

void dfrc_projected_channel(const dfrc_projector *projector, int c,
                            const dfrc_projection *projection, int word, dfrc_cf32 *gamma) {
    const int taps = projector->setup->taps;
    const dfrc_cf32 *inverse = projector->inverses + c * taps * taps;
    for (int t = 0; t < taps; t++) {
        const float *z = projection->z + t * projection->tap_step + word;
        const dfrc_cf32 value = z[0] + I * z[projection->part_step];
        for (int i = 0; i < t; i++)
            gamma[i] += inverse[t * taps + i] * value;
        gamma[t] = crealf(inverse[t * taps + t]) * value;
    }
}

bool dfrc_all_pairs_init(dfrc_all_pairs *pairs, const dfrc_projector *projector) {
    const dfrc_setup *setup = projector->setup;
    const dfrc_code *code = &setup->link->sender[DFRC_TAG].code;
    const size_t floats = (size_t)2 * setup->taps * projector->width;
    *pairs = (dfrc_all_pairs){.projector = projector, .tags = code->words};
    pairs->usable = !projector->is_complex && !has_complex_words(code) &&
                    floats * (size_t)code->words <= MOST_PAIR_FLOATS;
    if (!pairs->usable)
        return true;
    pairs->by_pulse = TAKE(setup->arena, float, floats *(size_t)setup->pulses);
    pairs->z = TAKE(setup->arena, float, floats *(size_t)code->words);
    pairs->fit = TAKE(setup->arena, float, projector->width * code->words);
    return !setup->arena->failed;
}

void dfrc_project_all_pairs(dfrc_all_pairs *pairs, const dfrc_cf32 *y) {
    const dfrc_setup *setup = pairs->projector->setup;
    const int half = setup->taps * pairs->projector->width;
    for (int part = 0; part < 2; part++) {
        const dfrc_product rows = {.a = (const float *)y + part,
                                   .a_row_step = 2 * setup->window,
                                   .a_step = 2,
                                   .b = pairs->projector->by_sample,
                                   .b_step = half,
                                   .c = pairs->by_pulse + part * half,
                                   .c_step = 2 * half,
                                   .rows = setup->pulses,
                                   .depth = setup->window,
                                   .columns = half};
        setup->kernels->multiply(&rows);
    }
    const dfrc_product words = {.a = (const float *)setup->link->sender[DFRC_TAG].code.codebook,
                                .a_row_step = 2 * setup->pulses,
                                .a_step = 2,
                                .b = pairs->by_pulse,
                                .b_step = 2 * half,
                                .c = pairs->z,
                                .c_step = 2 * half,
                                .rows = pairs->tags,
                                .depth = setup->pulses,
                                .columns = 2 * half};
    setup->kernels->multiply(&words);
    (void)setup->kernels->column_energy(pairs->fit, pairs->z, pairs->tags, 2 * setup->taps,
                                        pairs->projector->width);
}

dfrc_projection dfrc_pairs_with_tag(const dfrc_all_pairs *pairs, int x) {
    const int width = pairs->projector->width, half = pairs->projector->setup->taps * width;
    return (dfrc_projection){.z = pairs->z + 2 * half * x,
                             .fit = pairs->fit + width * x,
                             .width = width,
                             .part_step = half,
                             .tap_step = width};
}
