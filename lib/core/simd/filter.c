/* A real filter on complex samples. Taps that lie a vector apart meet the same vectors of input, so
 * each load, which mostly straddles two cache lines, serves two of them. */
#include "simd/vector.h"

enum { SAMPLES = LANES / 2, MOST_VECTORS = 5 };

ALWAYS_INLINE void filter_vectors(dfrc_cf32 *out, const dfrc_filter *f, int first,
                                  const int vectors) {
    vfloat sum[2][MOST_VECTORS] = {{{0}}};
    for (int branch = 0; branch < f->branches; branch++) {
        const float *taps = f->taps + branch * f->length,
                    *in = (const float *)(f->in + branch * f->in_step + first);
        const int paired = f->length - f->length % (2 * SAMPLES);
        for (int group = 0; group < paired; group += 2 * SAMPLES)
            for (int n = group; n < group + SAMPLES; n++) {
                UNROLL
                for (int j = 0; j <= vectors; j++) {
                    const vfloat x = in_register(load(in + 2 * n + j * LANES));
                    if (j < vectors)
                        sum[0][j] += taps[n] * x;
                    if (j > 0)
                        sum[1][j - 1] += taps[n + SAMPLES] * x;
                }
            }
        for (int n = paired; n < f->length; n++) {
            UNROLL
            for (int j = 0; j < vectors; j++)
                sum[0][j] += taps[n] * load(in + 2 * n + j * LANES);
        }
    }
    UNROLL
    for (int j = 0; j < vectors; j++) {
        const int at = first + j * SAMPLES;
        store((float *)(out + at),
              pick(lane_numbers() < 2 * (f->count - at), sum[0][j] + sum[1][j], splat(0)));
    }
}

void VARIANT(dfrc_run_filter)(dfrc_cf32 *out, const dfrc_filter *filter) {
    int first = 0;
    for (; filter->count - first > (MOST_VECTORS - 1) * SAMPLES; first += MOST_VECTORS * SAMPLES)
        filter_vectors(out, filter, first, MOST_VECTORS);
    for (; filter->count - first > 3 * SAMPLES; first += 4 * SAMPLES)
        filter_vectors(out, filter, first, 4);
    for (; filter->count - first > SAMPLES; first += 2 * SAMPLES)
        filter_vectors(out, filter, first, 2);
    for (; first < filter->count; first += SAMPLES)
        filter_vectors(out, filter, first, 1);
    for (; first < row_stride(filter->count); first += SAMPLES)
        store((float *)(out + first), splat(0));
}

void VARIANT(dfrc_deal)(dfrc_cf32 *out, int out_step, const dfrc_cf32 *in, int count,
                        int branches) {
    int k = 0;
    for (; branches == 2 && 2 * (k + SAMPLES) <= count; k += SAMPLES) {
        vfloat even = load((const float *)(in + 2 * k)),
               odd = load((const float *)(in + 2 * k + SAMPLES));
        unzip(&even, &odd);
        store((float *)(out + k), even);
        store((float *)(out + out_step + k), odd);
    }
    for (int branch = 0; branch < branches; branch++)
        for (int n = k; n * branches + branch < count; n++)
            out[branch * out_step + n] = in[n * branches + branch];
}
