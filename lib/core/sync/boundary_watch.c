#include "sync/boundary_watch.h"

enum { AVERAGE = 32, FRAMES_BETWEEN_TESTS = 8 };

bool dfrc_watch_init(dfrc_boundary_watch *watch, dfrc_arena *arena, const dfrc_link *link,
                     const dfrc_kernels *kernels) {
    *watch = (dfrc_boundary_watch){.link = link, .kernels = kernels};
    watch->energies = TAKE(arena, float, link->spec.pulses);
    watch->gains = TAKE(arena, double, link->spec.pulses);
    return !arena->failed;
}

void dfrc_watch_restart(dfrc_boundary_watch *watch) {
    memset(watch->gains, 0, sizeof(double) * (size_t)watch->link->spec.pulses);
    watch->frames = 0;
}

bool dfrc_watch(dfrc_boundary_watch *watch, const dfrc_cf32 *before, const dfrc_cf32 *after,
                double noise_var) {
    const int pulses = watch->link->spec.pulses, window = watch->link->sizes.window;
    watch->kernels->sliding_energy(watch->energies, (const float *)before, (const float *)after,
                                   pulses, 2 * row_stride(window));
    if (!isfinite(watch->energies[0] + watch->energies[pulses - 1]))
        return false;
    for (int shift = 0; shift < pulses; shift++)
        watch->gains[shift] += (watch->energies[shift] - watch->gains[shift]) * (1.0 / AVERAGE);
    if (++watch->frames < AVERAGE)
        return false;
    watch->frames -= FRAMES_BETWEEN_TESTS;
    /* A false alarm costs only a new search through held samples, so the bar is low. */
    for (int shift = 1; shift < pulses; shift++) {
        const double noise =
            noise_var * sqrt(4.0 * window * shift * (pulses - shift) / (2 * AVERAGE));
        if (watch->gains[shift] > 2 * noise + 0.003 * watch->gains[0])
            return true;
    }
    return false;
}
