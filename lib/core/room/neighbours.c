#include "room/neighbours.h"

bool dfrc_neighbours_init(dfrc_neighbours *neighbours, dfrc_arena *arena, const dfrc_link *link,
                          const dfrc_kernels *kernels, const dfrc_room_settings *settings,
                          double pulse) {
    const dfrc_room_settings *s = settings;
    const double rate = link->sizes.sample_rate, length = ceil(s->burst_length * rate);
    dfrc_random random = room_random(s, DRAW_NEIGHBOUR, DFRC_MAX_ANTENNAS, 0);
    const double drawn = (dfrc_random_uniform(&random) - 0.5) * link->spec.chip_rate;
    *neighbours = (dfrc_neighbours){
        .kernels = kernels,
        .seed = s->seed,
        .tone_frequency = (isnan(s->tone_frequency) ? drawn : s->tone_frequency) / rate,
        .burst_length = (int64_t)length,
        .slot = (int64_t)min_real(length / s->burst_share, 0x1p62),
        .tone = isfinite(s->tone_db) ? TAKE(arena, dfrc_cf32, ROOM_BLOCK) : NULL,
        .bursts = isfinite(s->burst_db) ? TAKE(arena, dfrc_cf32, ROOM_BLOCK) : NULL};
    for (int antenna = 0; antenna < s->antennas; antenna++) {
        neighbours->tone_gain[antenna] = (dfrc_cf32)(pulse * random_phasor(&random, s->tone_db));
        neighbours->burst_gain[antenna] = (dfrc_cf32)(pulse * random_phasor(&random, s->burst_db));
    }
    return !arena->failed;
}

static void draw_tone(dfrc_neighbours *n, int64_t start) {
    const cf64 step = turn(n->tone_frequency);
    cf64 phasor = turn(n->tone_frequency * (double)start);
    for (int i = 0; i < ROOM_BLOCK; i++, phasor *= step)
        n->tone[i] = (dfrc_cf32)phasor;
}

static int64_t burst_start(const dfrc_neighbours *n, int64_t slot) {
    dfrc_random random = dfrc_random_at(~n->seed, RANDOM_BURSTS, (uint64_t)slot);
    return slot * n->slot +
           (int64_t)(dfrc_random_uniform(&random) * (double)(n->slot - n->burst_length));
}

static void draw_bursts(dfrc_neighbours *n, int64_t start) {
    n->kernels->gaussian((float *)n->bursts, 2 * ROOM_BLOCK / DFRC_GAUSSIAN_BLOCK, n->seed,
                         RANDOM_BURSTS, (uint64_t)start, (float)sqrt(0.5));
    const int64_t end = start + ROOM_BLOCK;
    for (int64_t slot = start / n->slot, quiet_from = start; quiet_from < end; slot++) {
        const int64_t burst = burst_start(n, slot);
        for (int64_t i = quiet_from; i < min_index(burst, end); i++)
            n->bursts[i - start] = 0;
        quiet_from = max_index(quiet_from, burst + n->burst_length);
    }
}

void dfrc_neighbours_draw(dfrc_neighbours *neighbours, uint64_t block) {
    if (neighbours->tone)
        draw_tone(neighbours, (int64_t)block * ROOM_BLOCK);
    if (neighbours->bursts)
        draw_bursts(neighbours, (int64_t)block * ROOM_BLOCK);
}

static void add_scaled(dfrc_cf32 *samples, const dfrc_cf32 *signal, dfrc_cf32 gain, int count) {
    for (int i = 0; i < count; i++)
        samples[i] += gain * signal[i];
}

void dfrc_neighbours_add(const dfrc_neighbours *neighbours, int antenna, dfrc_cf32 *samples,
                         int first, int count) {
    if (neighbours->tone)
        add_scaled(samples, neighbours->tone + first, neighbours->tone_gain[antenna], count);
    if (neighbours->bursts)
        add_scaled(samples, neighbours->bursts + first, neighbours->burst_gain[antenna], count);
}
