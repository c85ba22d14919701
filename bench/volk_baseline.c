/* A baseline: the joint l2 decoder for real codebooks, with a VOLK dot product for every sum. */
#include <volk/volk.h>

#include <complex.h>

typedef struct {
    int pulses, window, taps, sources, tags;
    int stride;             /* of the rows of real numbers, which VOLK 2.5 needs aligned */
    const float *tag_words; /* tags + 1 rows; the last is all ones */
    const float *weights;   /* [source][tap][k] */
    lv_32fc_t *columns;     /* room for one frame */
    lv_32fc_t *u;           /* room for tags + 1 rows of the window */
} problem;

static float fit(const problem *p, int c, int x) {
    float sum = 0;
    for (int t = 0; t < p->taps; t++) {
        lv_32fc_t z;
        volk_32fc_32f_dot_prod_32fc(&z, p->u + x * p->window,
                                    p->weights + (c * p->taps + t) * p->stride,
                                    (unsigned)p->window);
        sum += crealf(z) * crealf(z) + cimagf(z) * cimagf(z);
    }
    return sum;
}

/* Writes source * tags + tag for each frame. */
__attribute__((visibility("default"))) void volk_joint(const problem *p, const lv_32fc_t *frames,
                                                       int count, int *pairs) {
    for (int n = 0; n < count; n++, frames += p->pulses * p->window) {
        for (int k = 0; k < p->window; k++) {
            for (int pulse = 0; pulse < p->pulses; pulse++)
                p->columns[k * p->pulses + pulse] = frames[pulse * p->window + k];
            for (int x = 0; x <= p->tags; x++)
                volk_32fc_32f_dot_prod_32fc(p->u + x * p->window + k, p->columns + k * p->pulses,
                                            p->tag_words + x * p->stride, (unsigned)p->pulses);
        }
        float best = -1;
        for (int c = 0; c < p->sources; c++) {
            const float direct = fit(p, c, p->tags);
            for (int x = 0; x < p->tags; x++) {
                const float score = direct + fit(p, c, x);
                pairs[n] = score > best ? c * p->tags + x : pairs[n];
                best = score > best ? score : best;
            }
        }
    }
}
