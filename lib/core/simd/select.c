/* Chooses among the compiled variants at run time. */
#include "simd/kernels.h"

#include <dfrc/simd.h>

#include <stdlib.h>

extern const dfrc_kernels dfrc_kernels_generic, dfrc_kernels_avx2, dfrc_kernels_avx512,
    dfrc_kernels_neon;

static const dfrc_kernels *runnable(int index) {
    const dfrc_kernels *found[3] = {&dfrc_kernels_generic};
    int count = 1;
#if defined(__x86_64__)
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        found[count++] = &dfrc_kernels_avx2;
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512vl"))
        found[count++] = &dfrc_kernels_avx512;
#elif defined(__aarch64__)
    found[count++] = &dfrc_kernels_neon;
#endif
    return index >= 0 && index < count ? found[index] : NULL;
}

const dfrc_kernels *dfrc_kernels_select(const char *name, dfrc_error *error) {
    const char *origin = name ? "simd" : "DFRC_SIMD";
    if (!name)
        name = getenv("DFRC_SIMD");
    const dfrc_kernels *chosen = NULL;
    for (int i = 0; runnable(i); i++)
        if (!name || !*name || strcmp(name, runnable(i)->name) == 0)
            chosen = runnable(i);
    if (!chosen) {
        dfrc_set_error(error, "%s is '%.40s'; this processor runs", origin, name);
        for (int i = 0; runnable(i); i++)
            dfrc_append_error(error, "%s %s", i ? "," : "", runnable(i)->name);
    }
    return chosen;
}

const char *dfrc_simd_variant(int index) {
    return runnable(index) ? runnable(index)->name : NULL;
}

const char *dfrc_simd_default(dfrc_error *error) {
    const dfrc_kernels *kernels = dfrc_kernels_select(NULL, error);
    return kernels ? kernels->name : NULL;
}

double dfrc_simd_peak_work(const char *variant, int rounds) {
    const dfrc_kernels *kernels = dfrc_kernels_select(variant, NULL);
    return kernels ? kernels->peak(rounds) : 0.0;
}
