/* FISTA (Beck and Teboulle, 2009) on one problem a lane, with the momentum restarted in any lane
 * where it points uphill. */
#include "simd/vector.h"

enum { ROWS = 5, PAIR = 2 * LANES };

/* Rows first .. first + rows - 1 of one block row of G y. */
ALWAYS_INLINE void gram_rows(const dfrc_lasso *p, const float *y, float *out, int block, int first,
                             const int rows, const bool is_complex) {
    vfloat re[ROWS] = {{0}}, im[ROWS] = {{0}};
    const int taps = p->taps;
    for (int other = 0; other < p->blocks; other++) {
        ptrdiff_t at = ((block * p->blocks + other) * (2 * taps - 1) + taps - 1 + first) * LANES;
        for (int j = 0; j < taps; j++, y += PAIR, at -= LANES) {
            const vfloat y_re = load(y), y_im = load(y + LANES);
            UNROLL
            for (int i = 0; i < rows; i++) {
                const vfloat real = load(p->gram_re + at + i * LANES);
                re[i] += real * y_re;
                im[i] += real * y_im;
                if (is_complex) {
                    const vfloat imaginary = load(p->gram_im + at + i * LANES);
                    re[i] -= imaginary * y_im;
                    im[i] += imaginary * y_re;
                }
            }
        }
    }
    out += (block * taps + first) * PAIR;
    UNROLL
    for (int i = 0; i < rows; i++) {
        store(out + i * PAIR, re[i]);
        store(out + i * PAIR + LANES, im[i]);
    }
}

ALWAYS_INLINE void gram_blocks(const dfrc_lasso *p, const float *y, float *out,
                               const bool is_complex) {
    for (int block = 0; block < p->blocks; block++) {
        int row = 0;
        for (; row + ROWS <= p->taps; row += ROWS)
            gram_rows(p, y, out, block, row, ROWS, is_complex);
        for (; row < p->taps; row++)
            gram_rows(p, y, out, block, row, 1, is_complex);
    }
}

static void apply_gram(const dfrc_lasso *p, const float *y, float *out) {
    if (p->gram_im)
        gram_blocks(p, y, out, true);
    else
        gram_blocks(p, y, out, false);
}

static void write_score(const dfrc_lasso *p, float *product) {
    apply_gram(p, p->g, product);
    vfloat score = {0};
    for (int i = 0; i < p->blocks * p->taps; i++) {
        const int re = i * PAIR, im = re + LANES;
        const vfloat g_re = load(p->g + re), g_im = load(p->g + im);
        score += g_re * (2.0f * load(p->b + re) - load(product + re)) +
                 g_im * (2.0f * load(p->b + im) - load(product + im)) -
                 load(p->weight + i / p->taps * LANES) * vsqrt(g_re * g_re + g_im * g_im);
    }
    store(p->score, score);
}

/* Over the unknowns: the squares of the step and of g, and the step's part against the momentum. */
typedef struct {
    vfloat moved, length, uphill;
} progress;

/* g = shrink(y + step (b - G y)) for `rows` unknowns, from float `at` on. `work` holds G y, and
 * takes the change in g. The rows go in step with each other, as each alone would mostly wait. */
ALWAYS_INLINE void shrink_rows(const dfrc_lasso *p, const float *y, float *work, int at,
                               vfloat threshold, const int rows, progress *sums) {
    const vfloat step = load(p->step), tiny = splat(1e-37f);
    vfloat g[2 * ROWS], keep[ROWS];
    UNROLL
    for (int i = 0; i < 2 * rows; i++) {
        const int n = at + i * LANES;
        g[i] = load(y + n) + step * (load(p->b + n) - load(work + n));
    }
    UNROLL
    for (int i = 0; i < rows; i++)
        keep[i] = in_register(g[2 * i] * g[2 * i] + g[2 * i + 1] * g[2 * i + 1] + tiny);
    UNROLL
    for (int i = 0; i < rows; i++)
        keep[i] = in_register(vrsqrt(keep[i]));
    UNROLL
    for (int i = 0; i < rows; i++)
        keep[i] = in_register(vmax(1.0f - threshold * keep[i], splat(0)));
    progress parts[2] = {{{0}, {0}, {0}}, {{0}, {0}, {0}}};
    UNROLL
    for (int i = 0; i < 2 * rows; i++) {
        const int n = at + i * LANES;
        const vfloat next = g[i] * keep[i / 2], change = next - load(p->g + n),
                     back = load(y + n) - next;
        parts[i % 2].moved += back * back;
        parts[i % 2].length += next * next;
        parts[i % 2].uphill += back * change;
        store(p->g + n, next);
        store(work + n, change);
    }
    sums->moved += parts[0].moved + parts[1].moved;
    sums->length += parts[0].length + parts[1].length;
    sums->uphill += parts[0].uphill + parts[1].uphill;
}

static progress shrink(const dfrc_lasso *p, const float *y, float *work) {
    progress sums = {{0}, {0}, {0}};
    for (int block = 0; block < p->blocks; block++) {
        const vfloat threshold = 0.5f * load(p->step) * load(p->weight + block * LANES);
        int row = block * p->taps;
        for (; row + ROWS <= (block + 1) * p->taps; row += ROWS)
            shrink_rows(p, y, work, row * PAIR, threshold, ROWS, &sums);
        for (; row < (block + 1) * p->taps; row++)
            shrink_rows(p, y, work, row * PAIR, threshold, 1, &sums);
    }
    return sums;
}

int VARIANT(dfrc_fista)(const dfrc_lasso *problem) {
    const dfrc_lasso copy = *problem, *p = &copy;
    const int floats = p->blocks * p->taps * PAIR;
    float *y = p->scratch, *work = y + floats;
    vfloat t = splat(1);
    memcpy(y, p->g, sizeof(float) * (size_t)floats);

    int steps = 0;
    for (bool moving = true; moving && steps < p->max_steps; steps++) {
        /* These do not wait for the step. */
        const vfloat next = 0.5f + vsqrt(0.25f + t * t), onward = (t - 1.0f) / next;
        if (steps == 0 && p->from_zero)
            memset(work, 0, sizeof(float) * (size_t)floats);
        else
            apply_gram(p, y, work);
        const progress sums = shrink(p, y, work);
        const vfloat momentum = pick(sums.uphill > 0, splat(0), onward);
        t = pick(sums.uphill > 0, splat(0.5f + sqrtf(1.25f)), next);
        for (int i = 0; i < floats; i += PAIR) {
            store(y + i, load(p->g + i) + momentum * load(work + i));
            store(y + i + LANES, load(p->g + i + LANES) + momentum * load(work + i + LANES));
        }
        moving = lane_max(sums.moved - p->tolerance * p->tolerance * sums.length) > 0;
    }
    write_score(p, work);
    return steps;
}
