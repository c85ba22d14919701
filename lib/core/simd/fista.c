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

int VARIANT(dfrc_fista)(const dfrc_lasso *problem) {
    const dfrc_lasso copy = *problem, *p = &copy;
    const int floats = p->blocks * p->taps * PAIR;
    float *y = p->scratch, *work = y + floats;
    const vfloat step = load(p->step), tiny = splat(1e-37f);
    vfloat t = splat(1);
    memcpy(y, p->g, sizeof(float) * (size_t)floats);

    int steps = 0;
    for (bool moving = true; moving && steps < p->max_steps; steps++) {
        apply_gram(p, y, work);
        vfloat moved = {0}, length = {0}, uphill = {0};
        for (int block = 0, re = 0; block < p->blocks; block++) {
            const vfloat threshold = 0.5f * step * load(p->weight + block * LANES);
            for (int i = 0; i < p->taps; i++, re += PAIR) {
                /* g = shrink(y + step (b - G y)); `work` takes the change in g. */
                const int im = re + LANES;
                const vfloat y_re = load(y + re), y_im = load(y + im);
                vfloat g_re = y_re + step * (load(p->b + re) - load(work + re));
                vfloat g_im = y_im + step * (load(p->b + im) - load(work + im));
                const vfloat keep =
                    vmax(1.0f - threshold * vrsqrt(g_re * g_re + g_im * g_im + tiny), splat(0));
                g_re *= keep;
                g_im *= keep;
                const vfloat change_re = g_re - load(p->g + re), change_im = g_im - load(p->g + im);
                const vfloat back_re = y_re - g_re, back_im = y_im - g_im;
                moved += back_re * back_re + back_im * back_im;
                length += g_re * g_re + g_im * g_im;
                uphill += back_re * change_re + back_im * change_im;
                store(p->g + re, g_re);
                store(p->g + im, g_im);
                store(work + re, change_re);
                store(work + im, change_im);
            }
        }
        t = pick(uphill > 0, splat(1), t);
        const vfloat next = 0.5f + vsqrt(0.25f + t * t), momentum = (t - 1.0f) / next;
        t = next;
        for (int i = 0; i < floats; i += LANES)
            store(y + i, load(p->g + i) + momentum * load(work + i));
        moving = lane_max(moved - p->tolerance * p->tolerance * length) > 0;
    }
    write_score(p, work);
    return steps;
}
