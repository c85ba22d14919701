#include "learn/whitener.h"

#include "common/algebra.h"

enum {
    /* Rows that are remembered: so many, or so many for each dimension if that is more. The
     * estimate's own noise then costs about 1%. */
    LEAST_MEMORY = 1024,
    MEMORY_PER_DIMENSION = 96,
    DOUBTFUL_MEMORY = 48,
    /* The whitening is made anew once the rows since then are one part in this of all. */
    REFRESH_PARTS = 6,
    MOST_SURPRISES = 6
};

/* A frame whose residual has this many times the energy expected, or as many times less, is a
 * surprise. One alone is a burst that nobody flagged, and counts for no more than this. */
static const double SURPRISE = 3;
/* The share of the learnt noise along the echo that is tested for, and the nats that it takes. */
static const double TOO_WEAK = 0.65, MISJUDGED_THRESHOLD = 7;
/* A departure from white counts only beyond this many times what chance would give. */
static const double CHANCE_MARGIN = 2;
/* The mean square of the variances' errors that would cost about 0.1 dB, if left alone. */
static const double NEARLY_WHITE = 0.05;
/* Deviations by which the noise along j d must exceed the rest. */
static const double SWING_THRESHOLD = 3;
/* Radians squared, which is 6 degrees rms. A complex word of three pulses leaves no residual to
 * learn from, so there this is assumed. */
static const double WORST_PHASE_VAR = 1e-2;
/* Of the mean variance: keeps the covariance regular, even if two antennas carry the same signal.
 */
static const double RIDGE = 1e-5;

/* Of the usual noise. No direction is taken for quieter, not even in frames without noise. */
static const double LEAST_VARIANCE = 2e-3;

static int block_size(const dfrc_whitener *w, int first) {
    return min_int(COVARIANCE_BLOCK, w->dimensions - first);
}

bool dfrc_whitener_init(dfrc_whitener *whitener, const dfrc_setup *setup, bool circular) {
    dfrc_whitener *w = whitener;
    *w = (dfrc_whitener){.setup = setup,
                         .circular = circular,
                         .dimensions = 2 * row_entries(setup),
                         .floats = row_floats(setup)};
    w->scatter = TAKE(setup->arena, float, w->dimensions *COVARIANCE_BLOCK);
    w->whitening = TAKE(setup->arena, float, w->dimensions *COVARIANCE_BLOCK);
    w->factor = TAKE(setup->arena, cf64, COVARIANCE_BLOCK * COVARIANCE_BLOCK);
    w->quadrature = TAKE(setup->arena, float, w->floats);
    w->white_quadrature = TAKE(setup->arena, float, w->floats);
    return !setup->arena->failed;
}

void dfrc_whitener_reset(dfrc_whitener *whitener) {
    dfrc_whitener *w = whitener;
    for (int i = 0; i < w->dimensions; i++)
        for (int j = 0; j < COVARIANCE_BLOCK; j++) {
            w->scatter[i * COVARIANCE_BLOCK + j] = 0;
            w->whitening[i * COVARIANCE_BLOCK + j] = i % COVARIANCE_BLOCK == j;
        }
    w->lessons = w->swing = w->direct = 0;
    memset(w->misjudged, 0, sizeof w->misjudged);
    w->since_refresh = w->surprises = 0;
    w->precision = 1;
    w->is_white = false;
}

static void forget(dfrc_whitener *w, double kept) {
    const float share = (float)kept;
    for (int i = 0; i < w->dimensions * COVARIANCE_BLOCK; i++)
        w->scatter[i] *= share;
    w->lessons *= kept;
    w->swing *= kept;
    w->direct *= kept;
}

void dfrc_whitener_doubt(dfrc_whitener *whitener) {
    if (whitener->lessons > DOUBTFUL_MEMORY)
        forget(whitener, DOUBTFUL_MEMORY / whitener->lessons);
    whitener->surprises = 0;
    memset(whitener->misjudged, 0, sizeof whitener->misjudged);
}

bool dfrc_whitener_settled(const dfrc_whitener *whitener) {
    return whitener->lessons > LEAST_MEMORY / 2.0 && whitener->surprises == 0;
}

static void apply_covariance(const dfrc_whitener *w, const float *rows, int count, float *white) {
    for (int first = 0; first < w->dimensions; first += COVARIANCE_BLOCK)
        w->setup->kernels->multiply(&(dfrc_product){.a = rows + first,
                                                    .a_row_step = w->floats,
                                                    .a_step = 1,
                                                    .b = w->whitening + first * COVARIANCE_BLOCK,
                                                    .b_step = COVARIANCE_BLOCK,
                                                    .c = white + first,
                                                    .c_step = w->floats,
                                                    .rows = count,
                                                    .depth = block_size(w, first),
                                                    .columns = padded(block_size(w, first))});
}

/* Returns the squared length that the row had. */
static double normalise(const dfrc_whitener *w, float *row) {
    const double energy = dot_floats(row, row, w->dimensions);
    const float scale = energy > 0 ? (float)(1 / sqrt(energy)) : 0;
    for (int i = 0; i < w->dimensions; i++)
        row[i] *= scale;
    return energy;
}

void dfrc_whitener_aim(dfrc_whitener *whitener, const float *direct, double weight) {
    dfrc_whitener *w = whitener;
    for (int i = 0; i < w->dimensions; i += 2) {
        w->quadrature[i] = -direct[i + 1];
        w->quadrature[i + 1] = direct[i];
    }
    apply_covariance(w, w->quadrature, 1, w->white_quadrature);
    w->direct_energy = weight * normalise(w, w->quadrature);
    const bool unlearnable = w->circular && w->setup->pulses <= 3;
    const double swing = w->swing - SWING_THRESHOLD * sqrt(2 * w->lessons),
                 learnt = swing > 0 && w->direct > 0 ? swing / w->direct : 0,
                 phase_var = unlearnable ? WORST_PHASE_VAR : learnt;
    w->shrink = (float)(1 / sqrt(1 + phase_var * w->direct_energy));
    w->white_shrink = (float)(1 / sqrt(1 + phase_var * weight * normalise(w, w->white_quadrature)));
}

/* Scales the rows along one direction. Returns the energy that they had there. */
static double scale_along(const dfrc_whitener *w, float *rows, int count, const float *direction,
                          float scale) {
    double energy = 0;
    for (float *row = rows; row < rows + count * w->floats; row += w->floats) {
        const float along = dot_floats(direction, row, w->dimensions);
        energy += along * along;
        for (int i = 0; scale < 1 && i < w->dimensions; i++)
            row[i] -= (1 - scale) * along * direction[i];
    }
    return energy;
}

void dfrc_whiten(const dfrc_whitener *whitener, const float *rows, int count, float *white) {
    apply_covariance(whitener, rows, count, white);
    if (whitener->white_shrink < 1)
        (void)scale_along(whitener, white, count, whitener->white_quadrature,
                          whitener->white_shrink);
}

static double covariance_at(const dfrc_whitener *w, const float *scatter, int i, int j) {
    const double own = scatter[i * COVARIANCE_BLOCK + j],
                 turned =
                     ((i ^ j) & 1 ? -1.0 : 1.0) * scatter[(i ^ 1) * COVARIANCE_BLOCK + (j ^ 1)];
    return (w->circular ? (own + turned) / 2 : own) / w->lessons;
}

/* Writes a block's covariance to `factor`, pulled towards white by as much as chance could explain
 * of the difference (Ledoit and Wolf, 2004). */
static void estimate_block(dfrc_whitener *w, int first, int size) {
    const float *scatter = w->scatter + first * COVARIANCE_BLOCK;
    double trace = 0, squares = 0;
    for (int i = 0; i < size; i++) {
        trace += covariance_at(w, scatter, i, i);
        for (int j = 0; j < size; j++)
            squares += square(covariance_at(w, scatter, i, j));
    }
    const double chance = CHANCE_MARGIN * (square(trace) + squares) / w->lessons,
                 distance = squares - 2 * trace + size;
    const double pull = distance > chance ? chance / distance : 1;
    w->is_white &= distance < chance + NEARLY_WHITE * size;
    for (int i = 0; i < size; i++)
        for (int j = 0; j <= i; j++)
            w->factor[i * size + j] = (1 - pull) * covariance_at(w, scatter, i, j) +
                                      (i == j) * (pull + RIDGE * trace / size + LEAST_VARIANCE);
}

static void refresh(dfrc_whitener *w) {
    double precision = 0;
    w->is_white = square(w->shrink) > 0.5;
    for (int first = 0; first < w->dimensions; first += COVARIANCE_BLOCK) {
        const int size = block_size(w, first);
        estimate_block(w, first, size);
        (void)dfrc_cholesky(w->factor, size, size);
        for (int i = 0; i < size; i++) {
            cf64 column[COVARIANCE_BLOCK];
            for (int j = 0; j < size; j++)
                column[j] = i == j;
            dfrc_solve_lower(w->factor, size, size, column);
            for (int j = 0; j < size; j++) {
                w->whitening[(first + i) * COVARIANCE_BLOCK + j] = (float)creal(column[j]);
                precision += square(creal(column[j]));
            }
        }
    }
    w->precision = max_real(1, precision / w->dimensions);
    w->since_refresh = 0;
}

static void add_scatter(dfrc_whitener *w, const float *residuals, int count) {
    for (int first = 0; first < w->dimensions; first += COVARIANCE_BLOCK)
        w->setup->kernels->multiply(&(dfrc_product){.a = residuals + first,
                                                    .a_row_step = 1,
                                                    .a_step = w->floats,
                                                    .b = residuals + first,
                                                    .b_step = w->floats,
                                                    .c = w->scatter + first * COVARIANCE_BLOCK,
                                                    .c_step = COVARIANCE_BLOCK,
                                                    .rows = block_size(w, first),
                                                    .depth = count,
                                                    .columns = padded(block_size(w, first)),
                                                    .accumulate = true});
}

/* Scales a block's noise along a white row by TOO_WEAK, and leaves all other directions alone. */
static void weaken_along(dfrc_whitener *w, int first, const float *white) {
    const int size = block_size(w, first);
    float *scatter = w->scatter + first * COVARIANCE_BLOCK, combiner[COVARIANCE_BLOCK],
          along[COVARIANCE_BLOCK];
    for (int i = 0; i < size; i++)
        combiner[i] = dot_floats(w->whitening + (first + i) * COVARIANCE_BLOCK, white, size);
    for (int i = 0; i < size; i++)
        along[i] = dot_floats(scatter + i * COVARIANCE_BLOCK, combiner, size);
    const double energy = dot_floats(along, combiner, size);
    for (int i = 0; energy > 0 && i < size; i++)
        for (int j = 0; j < size; j++)
            scatter[i * COVARIANCE_BLOCK + j] -=
                (float)((1 - TOO_WEAK) * along[i] / energy * along[j]);
}

/* Until a tag's words are learnt, its echo passes for noise. It would take the whole memory to
 * forget that, so a sequential test watches for noise along the echo that is too weak. */
static void check_along_echo(dfrc_whitener *w, const float *white, int count, int freedom,
                             const float *echo, double *misjudged) {
    const double power = dot_floats(echo, echo, w->dimensions);
    double along = 0;
    for (int p = 0; p < count; p++)
        along += square(dot_floats(echo, white + p * w->floats, w->dimensions));
    if (power > 0)
        *misjudged = max_real(
            0, *misjudged + (along / power * (1 - 1 / TOO_WEAK) - freedom * log(TOO_WEAK)) / 2);
    if (*misjudged <= MISJUDGED_THRESHOLD)
        return;
    for (int first = 0; first < w->dimensions; first += COVARIANCE_BLOCK)
        weaken_along(w, first, echo + first);
    *misjudged = 0;
    refresh(w);
}

/* Returns the share of their amplitude that the rows should count with. */
static float check_size(dfrc_whitener *w, const float *white, int count, int expected) {
    double size = 0;
    for (const float *row = white; row < white + count * w->floats; row += w->floats)
        size += (double)dot_floats(row, row, w->dimensions) / expected;
    w->surprises = size > SURPRISE || SURPRISE * size < 1 ? w->surprises + 1 : 0;
    if (w->surprises > MOST_SURPRISES)
        dfrc_whitener_doubt(w);
    return size > SURPRISE ? (float)sqrt(SURPRISE / size) : 1;
}

void dfrc_whitener_learn(dfrc_whitener *whitener, float *rows, const float *white, int count,
                         int freedom, const float *const *echoes, const float *scale) {
    dfrc_whitener *w = whitener;
    int live = w->dimensions;
    for (int i = 0; i < w->dimensions; i++)
        if (scale[i / 2 % w->setup->antennas] == 0) {
            w->scatter[i * COVARIANCE_BLOCK + i % COVARIANCE_BLOCK] += (float)freedom;
            live--;
        }
    for (int tag = 0; tag < w->setup->senders - DFRC_TAG; tag++)
        check_along_echo(w, white, count, freedom, echoes[tag], &w->misjudged[tag]);
    const float trust = check_size(w, white, count, freedom * live);
    for (int i = 0; trust < 1 && i < count * w->floats; i++)
        rows[i] *= trust;
    w->swing += scale_along(w, rows, count, w->quadrature, w->shrink) - freedom;
    add_scatter(w, rows, count);
    w->direct += freedom * w->direct_energy;
    w->lessons += freedom;
    if (++w->since_refresh * freedom * REFRESH_PARTS < w->lessons)
        return;
    refresh(w);
    const double memory =
        max_int(LEAST_MEMORY, MEMORY_PER_DIMENSION * min_int(w->dimensions, COVARIANCE_BLOCK));
    if (w->lessons > memory)
        forget(w, memory / w->lessons);
}
