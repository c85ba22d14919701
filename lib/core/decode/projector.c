#include "decode/projector.h"

#include "common/algebra.h"

static bool has_complex_words(const dfrc_code *code) {
    for (int i = 0; i < code->words * code->word_length; i++)
        if (cimagf(code->codebook[i]) != 0)
            return true;
    return false;
}

bool dfrc_combiner_init(dfrc_combiner *combiner, const dfrc_setup *setup) {
    const dfrc_code *code = &setup->link->spec.code[DFRC_TAG];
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
    setup->kernels->multiply(&product);
    if (combiner->is_complex) {
        product.a++;
        product.b = combiner->table;
        product.accumulate = true;
        setup->kernels->multiply(&product);
    }
    combiner->largest =
        setup->kernels->column_energy(combiner->energy, combiner->u, 2 * setup->window, width);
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

bool dfrc_projector_init(dfrc_projector *projector, const dfrc_setup *setup, double lambda) {
    const dfrc_code *code = &setup->link->spec.code[DFRC_SOURCE];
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
    projector->factors = TAKE(setup->arena, cf64, code->words * taps * taps);
    if (setup->arena->failed)
        return false;
    for (int c = 0; c < code->words; c++) {
        const dfrc_cf32 *word = code->codebook + c * length;
        cf64 *lags = projector->lags + c * taps, *factor = projector->factors + c * taps * taps;
        for (int d = 0; d < taps; d++)
            lags[d] = dfrc_correlate(word, word, length, d);
        if (lambda >= 0)
            (void)dfrc_cholesky_toeplitz(factor, taps, taps, lags, setup->pulses, lambda);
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
    return true;
}

bool dfrc_projection_init(dfrc_projection *projection, const dfrc_setup *setup, int sender) {
    const int width = padded(setup->link->spec.code[sender].words);
    *projection = (dfrc_projection){.z = TAKE(setup->arena, float, 2 * setup->taps * width),
                                    .width = width,
                                    .part_step = sender == DFRC_TAG ? width : setup->taps * width,
                                    .tap_step = sender == DFRC_TAG ? 2 * width : width};
    projection->fit = TAKE(setup->arena, float, width);
    return !setup->arena->failed;
}

static float finish(const dfrc_setup *setup, const dfrc_product *product, dfrc_projection *out) {
    setup->kernels->multiply(product);
    return setup->kernels->column_energy(out->fit, out->z, 2 * setup->taps, out->width);
}

/* The floats of u, real and imaginary in turn, lie `step` apart. */
static float project_vector(const dfrc_projector *projector, const float *u, int step,
                            dfrc_projection *out) {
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

void dfrc_projected_channel(const dfrc_projector *projector, int c,
                            const dfrc_projection *projection, int word, dfrc_cf32 *gamma) {
    const int taps = projector->setup->taps;
    cf64 z[DFRC_MAX_TAPS];
    for (int t = 0; t < taps; t++)
        z[t] = projected(projection, word, t);
    dfrc_solve_upper(projector->factors + c * taps * taps, taps, taps, z);
    for (int t = 0; t < taps; t++)
        gamma[t] = (dfrc_cf32)z[t];
}
