#include "sync/boundary_watch.h"

/* One vector's worth of chips tells pilot-free words apart as well as a short run of data does. */
enum { AVERAGE = 24, FRAMES_BETWEEN_TESTS = 4, MOST_CHIPS = DFRC_PAD / 2 };

bool dfrc_watch_init(dfrc_boundary_watch *watch, dfrc_arena *arena, const dfrc_link *link,
                     const dfrc_kernels *kernels) {
    const int pilots = link->spec.code[DFRC_SOURCE].pilot_length,
              varying = link->sizes.window - pilots, chips = min_int(varying, MOST_CHIPS);
    *watch = (dfrc_boundary_watch){
        .link = link, .kernels = kernels, .first = pilots + (varying - chips) / 2, .chips = chips};
    for (int i = 0; i < 2; i++)
        watch->rows[i] = TAKE(arena, dfrc_cf32, link->spec.pulses * MOST_CHIPS);
    watch->energies = TAKE(arena, float, link->spec.pulses);
    watch->gains = TAKE(arena, double, link->spec.pulses);
    return !arena->failed;
}

void dfrc_watch_restart(dfrc_boundary_watch *watch) {
    memset(watch->gains, 0, sizeof(double) * (size_t)watch->link->spec.pulses);
    watch->frames = 0;
}

bool dfrc_watch(dfrc_boundary_watch *watch, const dfrc_cf32 *frame, double noise_var) {
    const int pulses = watch->link->spec.pulses, stride = row_stride(watch->link->sizes.window);
    watch->frames++;
    dfrc_cf32 *before = watch->rows[1 - watch->frames % 2], *after = watch->rows[watch->frames % 2];
    for (int p = 0; p < pulses; p++) {
        memcpy(after + p * MOST_CHIPS, frame + p * stride + watch->first,
               sizeof *frame * MOST_CHIPS);
        for (int k = watch->chips; k < MOST_CHIPS; k++)
            after[p * MOST_CHIPS + k] = 0;
    }
    if (watch->frames == 1)
        return false;
    watch->kernels->sliding_energy(watch->energies, (const float *)before, (const float *)after,
                                   pulses, DFRC_PAD);
    if (!isfinite(watch->energies[0] + watch->energies[pulses - 1]))
        return false;
    for (int shift = 0; shift < pulses; shift++)
        watch->gains[shift] += (watch->energies[shift] - watch->gains[shift]) * (1.0 / AVERAGE);
    if (watch->frames < AVERAGE || watch->frames % FRAMES_BETWEEN_TESTS)
        return false;
    /* A false alarm costs only a new search through held samples, so the bar is low. */
    for (int shift = 1; shift < pulses; shift++) {
        const double noise =
            noise_var * sqrt(4.0 * watch->chips * shift * (pulses - shift) / (2 * AVERAGE));
        if (watch->gains[shift] > 2 * noise + 0.01 * watch->gains[0])
            return true;
    }
    return false;
}
