#include "learn/scorer.h"

#include "learn/whitener.h"

/* Nats under the best, past which a likelihood adds nothing to a sum. */
static const double NEGLIGIBLE = 20;

static const double SIGNS[BELIEFS] = {[KEPT] = 1, [FLIPPED] = -1};

bool dfrc_scorer_init(dfrc_scorer *scorer, const dfrc_setup *setup, int sender) {
    dfrc_scorer *s = scorer;
    *s = (dfrc_scorer){
        .setup = setup, .dimensions = 2 * row_entries(setup), .floats = row_floats(setup)};
    if (!dfrc_words_init(&s->words, setup, sender))
        return false;
    const int width = s->words.width;
    for (int part = 0; part < 2; part++)
        s->sums[part] = TAKE(setup->arena, float, (s->dimensions + 2 * setup->senders) * width);
    float **columns[] = {&s->length, &s->energy,   &s->cross, &s->mean,
                         &s->match,  &s->expected, &s->mass};
    for (int i = 0; i < COUNT_OF(columns); i++)
        *columns[i] = TAKE(setup->arena, float, width);
    for (int belief = 0; belief < BELIEFS; belief++)
        s->score[belief] = TAKE(setup->arena, double, width);
    s->along = TAKE(setup->arena, dfrc_along_direct, s->words.is_complex ? width : 0);
    s->best = TAKE(setup->arena, double, width);
    s->folded = TAKE(setup->arena, double, 2 * width);
    return !setup->arena->failed;
}

static void sum_rows_by(const dfrc_scorer *s, const dfrc_white_frame *frame, const float *symbols,
                        float *sums) {
    dfrc_product product = {.a = frame->rows,
                            .a_row_step = 1,
                            .a_step = s->floats,
                            .b = symbols,
                            .b_step = s->words.width,
                            .c = sums,
                            .c_step = s->words.width,
                            .rows = s->dimensions + 1,
                            .depth = s->words.pulses,
                            .columns = s->words.width};
    s->setup->kernels->multiply(&product);
    if (frame->other_count == 0)
        return;
    product.a = frame->others;
    product.a_row_step = padded(s->words.pulses);
    product.a_step = 1;
    product.c += product.rows * product.c_step;
    product.rows = frame->other_count;
    s->setup->kernels->multiply(&product);
}

/* A symbol has the size 1, but for the rounding in a link file. */
static float centred_length(float total, float sum_energy, float lost) {
    const float length = total - sum_energy / total - lost;
    return length > 0 ? length : 0;
}

static void match_real_words(dfrc_scorer *s, const dfrc_white_frame *frame, const float *echo) {
    const int width = s->words.width;
    const float total = (float)frame->total_weight, power = dot_floats(echo, echo, s->dimensions);
    sum_rows_by(s, frame, s->words.re, s->sums[0]);
    const dfrc_kernels *kernels = s->setup->kernels;
    const float *restrict weights = s->sums[0] + s->dimensions * width;
    float *restrict length = s->length;
    (void)kernels->column_energy(s->energy, s->sums[0], 1, s->dimensions, width);
    kernels->multiply(&(dfrc_product){.a = echo,
                                      .a_step = 1,
                                      .b = s->sums[0],
                                      .b_step = width,
                                      .c = s->match,
                                      .rows = 1,
                                      .depth = s->dimensions,
                                      .columns = width});
    (void)kernels->column_energy(length, weights + width, 1, frame->other_count, width);
    const float *restrict match = s->match;
    float *restrict expected = s->expected, *restrict cross = s->cross, *restrict mean = s->mean;
    for (int x = 0; x < width; x++) {
        length[x] = centred_length(total, weights[x] * weights[x], length[x]);
        expected[x] = length[x] * power;
        cross[x] = length[x] * match[x];
        mean[x] = length[x] * expected[x];
    }
}

static void match_complex_word(dfrc_scorer *s, const dfrc_white_frame *frame,
                               const dfrc_beliefs *beliefs, int x) {
    const int width = s->words.width, last = s->dimensions;
    const float total = (float)frame->total_weight, sign = frame->conjugate ? -1 : 1;
    const float *by_re = s->sums[0] + x, *by_im = s->sums[1] + x;
    const dfrc_cf32 sum = CMPLXF(by_re[last * width], by_im[last * width]);
    dfrc_cf32 squares = -sum * sum / total;
    for (int p = 0; p < s->words.pulses; p++)
        squares += frame->rows[p * s->floats + last] * word_symbol(&s->words, x, p) *
                   word_symbol(&s->words, x, p);
    float lost = 0;
    for (int q = last + 1; q <= last + frame->other_count; q++) {
        dfrc_cf32 part = CMPLXF(by_re[q * width], by_im[q * width]);
        if (frame->complex_others) {
            q++;
            part -= sign * I * CMPLXF(by_re[q * width], by_im[q * width]);
        } else {
            squares -= part * part;
        }
        lost += normf(part);
    }
    const float length = centred_length(total, normf(sum), lost),
                re_re = (length + crealf(squares)) / 2, im_im = length - re_re,
                re_im = sign * cimagf(squares) / 2;
    double energy = 0, cross = 0, mean = 0, match = 0, expected = 0;
    cf64 along[4] = {0}; /* of a, b, mean_a and mean_b */
    for (int d = 0; d < last; d += 2) {
        const cf64 a = CMPLX(by_re[d * width], by_re[(d + 1) * width]),
                   b = sign * CMPLX(by_im[d * width], by_im[(d + 1) * width]),
                   h0 = CMPLX(beliefs->echo[0][d], beliefs->echo[0][d + 1]),
                   h1 = CMPLX(beliefs->echo[1][d], beliefs->echo[1][d + 1]);
        const cf64 mean_a = re_re * h0 + re_im * h1, mean_b = re_im * h0 + im_im * h1,
                   u = a - I * b, m = mean_a - I * mean_b;
        energy += norm(u);
        cross += real_dot(m, u);
        mean += norm(m);
        match += real_dot(h0, a) + real_dot(h1, b);
        expected += real_dot(h0, mean_a) + real_dot(h1, mean_b);
        const cf64 direct = CMPLX(frame->quadrature[d + 1], frame->quadrature[d]),
                   parts[] = {a, b, mean_a, mean_b};
        for (int i = 0; i < COUNT_OF(along); i++)
            along[i] += direct * parts[i];
    }
    cf64 shrunk[COUNT_OF(along)];
    for (int i = 0; i < COUNT_OF(along); i++)
        shrunk[i] = CMPLX(creal(along[i]), frame->shrink * cimag(along[i]));
    s->along[x] = (dfrc_along_direct){along[0] - I * along[1], along[2] - I * along[3],
                                      shrunk[0] - I * shrunk[1], shrunk[2] - I * shrunk[3],
                                      frame->conjugate ? conjf(squares) : squares};
    s->length[x] = length;
    s->energy[x] = (float)energy;
    s->cross[x] = (float)cross;
    s->mean[x] = (float)mean;
    s->match[x] = (float)match;
    s->expected[x] = (float)expected;
}

static void match_words(dfrc_scorer *s, const dfrc_white_frame *frame,
                        const dfrc_beliefs *beliefs) {
    if (!s->words.is_complex) {
        match_real_words(s, frame, beliefs->echo[0]);
        return;
    }
    sum_rows_by(s, frame, s->words.re, s->sums[0]);
    sum_rows_by(s, frame, s->words.im, s->sums[1]);
    for (int x = 0; x < s->words.count; x++)
        match_complex_word(s, frame, beliefs, x);
}

/* What an unknown vector of this variance gains from the energy that it explains, and costs. */
typedef struct {
    double gain, cost;
} freedom;

static freedom freedom_of(double variance, double length, int dimensions) {
    const double spread = 1 + variance * length;
    return (freedom){variance / (2 * spread), 0.5 * dimensions * logf((float)spread)};
}

/* A complex word turns the unknown echo in and out of the direction that phase noise hides. Returns
 * what that changes of a score, for which the remembered echo counts `sign` times. */
static double correct_for_phase_noise(const dfrc_along_direct *along, double length, double shrink,
                                      double variance, double sign) {
    const cf64 plain = along->u - sign * along->m,
               shrunk = along->shrunk_u - sign * along->shrunk_m;
    const double even = 1 + variance * length * (1 + square(shrink)) / 2,
                 odd = variance * (1 - square(shrink)) / 2, spread = 1 + variance * length,
                 determinant = max_real(square(even) - square(odd) * norm(along->squares), 1);
    return variance / 2 *
               ((even * norm(shrunk) - odd * creal(along->squares * shrunk * shrunk)) /
                    determinant -
                norm(plain) / spread) -
           logf((float)(determinant / square(spread))) / 2;
}

/* Returns the largest score. */
static double score_words(dfrc_scorer *s, const dfrc_beliefs *b, double shrink) {
    freedom kept = {0, 0}, fresh = {0, 0};
    double top = -INFINITY;
    float length = -1;
    for (int x = 0; x < s->words.count; x++) {
        if (s->length[x] != length) {
            length = s->length[x];
            kept = freedom_of(b->doubt, length, b->live);
            fresh = freedom_of(b->power, length, b->live);
        }
        const double even = kept.gain * ((double)s->energy[x] + s->mean[x]) - kept.cost -
                            0.5 * s->expected[x],
                     odd = s->match[x] - 2 * kept.gain * s->cross[x];
        s->score[KEPT][x] = b->log_prior[KEPT] + even + odd;
        s->score[FLIPPED][x] = b->log_prior[FLIPPED] + even - odd;
        s->score[FRESH][x] = b->log_prior[FRESH] + fresh.gain * s->energy[x] - fresh.cost;
        for (int belief = 0; s->words.is_complex && shrink < 1 && belief < BELIEFS; belief++)
            s->score[belief][x] += correct_for_phase_noise(
                &s->along[x], length, shrink, belief == FRESH ? b->power : b->doubt, SIGNS[belief]);
        s->best[x] =
            max_real(max_real(s->score[KEPT][x], s->score[FLIPPED][x]), s->score[FRESH][x]);
        top = max_real(top, s->best[x]);
    }
    return top;
}

void dfrc_score_list(dfrc_scorer *scorer, const dfrc_white_frame *frame,
                     const dfrc_beliefs *beliefs) {
    dfrc_scorer *s = scorer;
    const int count = s->words.count;
    match_words(s, frame, beliefs);
    const double top = score_words(s, beliefs, frame->shrink);
    double total = 0;
    memset(s->mass, 0, sizeof(float) * (size_t)count);
    for (int belief = 0; belief < BELIEFS; belief++) {
        double sum = 0;
        for (int x = 0; x < count; x++) {
            if (s->score[belief][x] < top - NEGLIGIBLE)
                continue;
            const float mass = expf((float)(s->score[belief][x] - top));
            s->mass[x] += mass;
            sum += mass;
        }
        total += s->posterior[belief] = sum;
    }
    for (int belief = 0; belief < BELIEFS; belief++)
        s->posterior[belief] /= total;
    const float share = (float)(1 / total);
    for (int x = 0; x < count; x++)
        s->mass[x] *= share;
    s->winner = index_of_max(s->mass, count);
    s->log_ratio = top + logf((float)(total / count));
}
