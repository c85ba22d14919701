/* A vector of floats as wide as the instruction set that this file is compiled for. */
#ifndef DFRC_VECTOR_H
#define DFRC_VECTOR_H

#include "simd/kernels.h"

#if defined(__AVX512F__)
#define LANES 16
#define SWAPPED_PAIRS 1, 0, 3, 2, 5, 4, 7, 6, 9, 8, 11, 10, 13, 12, 15, 14
#elif defined(__AVX2__)
#define LANES 8
#define SWAPPED_PAIRS 1, 0, 3, 2, 5, 4, 7, 6
#else
#define LANES 4
#define SWAPPED_PAIRS 1, 0, 3, 2
#endif

typedef float vfloat __attribute__((vector_size(4 * LANES)));
typedef int32_t vmask __attribute__((vector_size(4 * LANES)));

#define ALWAYS_INLINE static inline __attribute__((always_inline))
#define UNROLL _Pragma("GCC unroll 16")

/* The build defines DFRC_VARIANT; it ends the names of one variant's functions. */
#define JOIN_EXPANDED(a, b) a##_##b
#define JOIN(a, b) JOIN_EXPANDED(a, b)
#define VARIANT(name) JOIN(name, DFRC_VARIANT)

void VARIANT(dfrc_multiply)(const dfrc_product *product);
int VARIANT(dfrc_fista)(const dfrc_lasso *problem);
void VARIANT(dfrc_gaussian)(float *out, int blocks, uint64_t seed, uint32_t purpose, uint64_t index,
                            float scale);

ALWAYS_INLINE vfloat load(const float *from) {
    vfloat v;
    memcpy(&v, from, sizeof v);
    return v;
}

ALWAYS_INLINE void store(float *to, vfloat v) {
    memcpy(to, &v, sizeof v);
}

ALWAYS_INLINE vfloat splat(float value) {
    return value - (vfloat){0};
}

ALWAYS_INLINE vfloat pick(vmask mask, vfloat yes, vfloat no) {
    return (vfloat)((mask & (vmask)yes) | (~mask & (vmask)no));
}

ALWAYS_INLINE vfloat vmax(vfloat a, vfloat b) {
    return pick(a > b, a, b);
}

ALWAYS_INLINE vfloat vsqrt(vfloat v) {
    vfloat root = v;
    for (int i = 0; i < LANES; i++)
        root[i] = sqrtf(v[i]);
    return root;
}

ALWAYS_INLINE vfloat swap_pairs(vfloat v) {
    return __builtin_shufflevector(v, v, SWAPPED_PAIRS);
}

/* Reductions fold the vector into quarters of four lanes first, which keeps them short. */
typedef float vquad __attribute__((vector_size(16)));

ALWAYS_INLINE float lane_sum(vfloat v) {
    vquad quads[LANES / 4];
    memcpy(quads, &v, sizeof v);
    for (int i = 1; i < LANES / 4; i++)
        quads[0] += quads[i];
    return (quads[0][0] + quads[0][2]) + (quads[0][1] + quads[0][3]);
}

ALWAYS_INLINE float lane_max(vfloat v) {
    v = vmax(v, swap_pairs(v));
    float largest = v[0];
    for (int i = 2; i < LANES; i += 2)
        largest = v[i] > largest ? v[i] : largest;
    return largest;
}

#endif
