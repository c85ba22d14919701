/* Box-Muller on Threefry. The loops have a fixed width and no branches, so the compiler vectorises
 * them; the build forbids fused multiply-adds here, so every variant rounds alike.
 * The radius takes 31 random bits, which reaches 6.6 standard deviations. */
#include "simd/threefry.h"
#include "simd/vector.h"

enum { WIDTH = DFRC_GAUSSIAN_BLOCK / 4, PAIRS = 2 * WIDTH };

typedef union {
    float real;
    uint32_t bits;
} float_bits;

/* sqrt(-2 ln u), with u = m 2^e, m near 1, and ln m = 2 atanh((m - 1) / (m + 1)) as a series. */
ALWAYS_INLINE float radius(uint32_t bits) {
    const float_bits u = {.real = (float)(int32_t)(bits >> 1) + 0.5f},
                     root_half = {.real = 0.70710678f};
    const uint32_t above = u.bits - root_half.bits;
    const float_bits m = {.bits = (above & 0x007FFFFFu) + root_half.bits};
    const float exponent = (float)((int32_t)(above >> 23) - 31);
    const float s = (m.real - 1.0f) / (m.real + 1.0f), s2 = s * s;
    const float log_m = s * (2.0f + s2 * (2.0f / 3 + s2 * (2.0f / 5 + s2 * (2.0f / 7))));
    return sqrtf(fabsf(2.0f * (exponent * 0.69314718f + log_m)));
}

/* The half angle lies in [-pi/2, pi/2), where short Taylor series hold to single precision. */
ALWAYS_INLINE void direction(uint32_t bits, float *cosine, float *sine) {
    const float x = (float)(int32_t)bits * (float)(DFRC_PI / 4294967296.0), x2 = x * x;
    const float s =
        x *
        (1.0f + x2 * (-1.0f / 6 +
                      x2 * (1.0f / 120 +
                            x2 * (-1.0f / 5040 + x2 * (1.0f / 362880 + x2 * (-1.0f / 39916800))))));
    const float c =
        1.0f +
        x2 * (-0.5f +
              x2 * (1.0f / 24 + x2 * (-1.0f / 720 + x2 * (1.0f / 40320 + x2 * (-1.0f / 3628800)))));
    *cosine = c * c - s * s;
    *sine = 2.0f * s * c;
}

void VARIANT(dfrc_gaussian)(float *out, int blocks, uint64_t seed, uint32_t purpose, uint64_t index,
                            float scale) {
    const threefry_block key = {{(uint32_t)seed, (uint32_t)(seed >> 32), purpose, 0}};
    for (int block = 0; block < blocks; block++, out += DFRC_GAUSSIAN_BLOCK) {
        uint32_t radii[PAIRS], angles[PAIRS];
        for (int i = 0; i < WIDTH; i++) {
            const threefry_block counter = {
                {(uint32_t)(block * WIDTH + i), 0, (uint32_t)index, (uint32_t)(index >> 32)}};
            const threefry_block drawn = threefry(counter, key);
            radii[i] = drawn.word[0];
            radii[WIDTH + i] = drawn.word[1];
            angles[i] = drawn.word[2];
            angles[WIDTH + i] = drawn.word[3];
        }
        for (int i = 0; i < PAIRS; i++) {
            float cosine, sine;
            direction(angles[i], &cosine, &sine);
            const float r = scale * radius(radii[i]);
            out[i] = r * cosine;
            out[PAIRS + i] = r * sine;
        }
    }
}
