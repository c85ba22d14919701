/** @file
 * The instruction sets that the kernels are compiled for. */
#ifndef DFRC_SIMD_H
#define DFRC_SIMD_H

#include <dfrc/types.h>

DFRC_BEGIN_C

/** The variants that this processor can run, slowest first; NULL past the last. */
DFRC_API const char *dfrc_simd_variant(int index);

/** The variant that new objects use: the environment's DFRC_SIMD, or else the fastest.
 * NULL if DFRC_SIMD names one that cannot run here. */
DFRC_API const char *dfrc_simd_default(dfrc_error *error);

/** Runs independent multiply-adds on registers and returns how many it did, for a benchmark to
 * time. Returns 0 if `variant` cannot run here. */
DFRC_API double dfrc_simd_peak_work(const char *variant, int rounds);

DFRC_END_C
#endif
