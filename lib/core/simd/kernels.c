/* The short kernels, and one variant's table. kernels.h gives the formulas. */
#include "simd/vector.h"

static float column_energy(float *out, const float *m, int rows, int columns) {
    vfloat largest = {0};
    for (int j = 0; j < columns; j += LANES) {
        vfloat sum[4] = {{0}};
        int i = 0;
        for (; i + 4 <= rows; i += 4) {
            UNROLL
            for (int part = 0; part < 4; part++) {
                const vfloat v = load(m + (i + part) * columns + j);
                sum[part] += v * v;
            }
        }
        for (; i < rows; i++)
            sum[0] += load(m + i * columns + j) * load(m + i * columns + j);
        const vfloat total = (sum[0] + sum[1]) + (sum[2] + sum[3]);
        store(out + j, total);
        largest = vmax(largest, total);
    }
    return lane_max(largest);
}

/* A last, partial vector is taken so that it ends with the row. This clears the lanes that the
 * vector before it has counted. */
ALWAYS_INLINE vfloat fresh_lanes(vfloat v, int counted) {
    vmask lane = {0};
    for (int i = 0; i < LANES; i++)
        lane[i] = i;
    return pick(lane >= counted, v, splat(0));
}

static float sum_rows(float *out, const float *m, int rows, int columns) {
    vfloat total = {0};
    for (int j = 0; columns >= LANES && j < columns; j += LANES) {
        const int at = min_int(j, columns - LANES);
        vfloat sum = {0}, squares = {0};
        for (int i = 0; i < rows; i++) {
            const vfloat v = load(m + i * columns + at);
            sum += v;
            squares += v * v;
        }
        store(out + at, sum);
        total += fresh_lanes(squares, j - at);
    }
    float energy = lane_sum(total);
    for (int j = 0; columns < LANES && j < columns; j++) {
        out[j] = 0;
        for (int i = 0; i < rows; i++) {
            out[j] += m[i * columns + j];
            energy += m[i * columns + j] * m[i * columns + j];
        }
    }
    return energy;
}

ALWAYS_INLINE vmask odd_lanes(void) {
    vmask odd = {0};
    for (int i = 0; i < LANES; i++)
        odd[i] = -(i % 2);
    return odd;
}

static dfrc_cf32 dot(const dfrc_cf32 *a, const dfrc_cf32 *b, int count) {
    if (2 * count < LANES) {
        dfrc_cf32 sum = 0;
        for (int n = 0; n < count; n++)
            sum += conjf(a[n]) * b[n];
        return sum;
    }
    vfloat straight = {0}, crossed = {0};
    for (int j = 0; j < 2 * count; j += LANES) {
        const int at = min_int(j, 2 * count - LANES);
        const vfloat x = fresh_lanes(load((const float *)a + at), j - at),
                     y = load((const float *)b + at);
        straight += x * y;
        crossed += x * swap_pairs(y);
    }
    return lane_sum(straight) + I * lane_sum(pick(odd_lanes(), -crossed, crossed));
}

static void weigh_rows(dfrc_cf32 *out, const dfrc_cf32 *m, int stride, const dfrc_cf32 *weights,
                       int rows, int count) {
    for (int n = 0; 2 * count < LANES && n < count; n++) {
        out[n] = 0;
        for (int i = 0; i < rows; i++)
            out[n] += weights[i] * m[i * stride + n];
    }
    for (int j = 0; 2 * count >= LANES && j < 2 * count; j += LANES) {
        const int at = min_int(j, 2 * count - LANES);
        vfloat by_re = {0}, by_im = {0};
        for (int i = 0; i < rows; i++) {
            const vfloat v = load((const float *)(m + i * stride) + at);
            by_re += crealf(weights[i]) * v;
            by_im += cimagf(weights[i]) * v;
        }
        store((float *)out + at, by_re + swap_pairs(pick(odd_lanes(), -by_im, by_im)));
    }
}

static void rotate(dfrc_cf32 *out, const dfrc_cf32 *in, dfrc_cf32 offset, const dfrc_cf32 *table,
                   dfrc_cf32 phasor, int count) {
    const vmask odd = odd_lanes();
    const vfloat sign = pick(odd, splat(1), splat(-1));
    const vfloat shift = pick(odd, splat(cimagf(offset)), splat(crealf(offset)));
    const vfloat turn_re = splat(crealf(phasor)), turn_im = sign * cimagf(phasor);
    for (int i = 0; i < 2 * count; i += LANES) {
        const vfloat x = load((const float *)in + i) - shift, t = load((const float *)table + i);
        const vfloat w = t * turn_re + swap_pairs(t) * turn_im, swapped = swap_pairs(w);
        store((float *)out + i, x * pick(odd, swapped, w) + swap_pairs(x) * pick(odd, w, -swapped));
    }
}

/* With S the sum of `before` and D the change in the sum, |S + D|^2 - |S|^2 = D (2 S + D). */
static void sliding_energy(float *out, const float *before, const float *after, int rows,
                           int columns) {
    enum { GROUP = 16 };
    for (int first = 0; first < rows; first += GROUP) {
        const int last = min_int(rows, first + GROUP);
        vfloat energy[GROUP];
        for (int j = 0; j < columns; j += LANES) {
            vfloat sum = {0}, change = {0};
            for (int i = 0; i < rows; i++)
                sum += load(before + i * columns + j);
            for (int i = 0; i < last; i++) {
                if (i >= first) {
                    const vfloat term = i ? change * (sum + sum + change) : sum * sum;
                    energy[i - first] = j ? energy[i - first] + term : term;
                }
                change += load(after + i * columns + j) - load(before + i * columns + j);
            }
        }
        for (int i = first; i < last; i++)
            out[i] = columns > 0 ? lane_sum(energy[i - first]) : 0;
    }
}

static double peak(int rounds) {
    enum { CHAINS = 12 };
    volatile float opaque = 0.5f;
    const vfloat factor = splat(opaque);
    vfloat chain[CHAINS];
    for (int i = 0; i < CHAINS; i++)
        chain[i] = splat(opaque);
    for (int round = 0; round < rounds; round++) {
        UNROLL
        for (int i = 0; i < CHAINS; i++)
            chain[i] = chain[i] * factor + factor;
    }
    for (int i = 0; i < CHAINS; i++)
        opaque = lane_sum(chain[i]);
    return (double)rounds * CHAINS * LANES;
}

#define QUOTE_EXPANDED(word) #word
#define QUOTE(word) QUOTE_EXPANDED(word)

const dfrc_kernels VARIANT(dfrc_kernels) = {
    .name = QUOTE(DFRC_VARIANT),
    .lanes = LANES,
    .multiply = VARIANT(dfrc_multiply),
    .column_energy = column_energy,
    .sum_rows = sum_rows,
    .dot = dot,
    .weigh_rows = weigh_rows,
    .rotate = rotate,
    .sliding_energy = sliding_energy,
    .lasso = VARIANT(dfrc_fista),
    .gaussian = VARIANT(dfrc_gaussian),
    .peak = peak,
};
