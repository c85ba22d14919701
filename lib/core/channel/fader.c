#include "channel/fader.h"

enum { DIFFUSE_RAYS = 32, RAYS = DIFFUSE_RAYS + 1 };

static int normal_blocks(const dfrc_fader *fader) {
    return (4 * fader->count + DFRC_GAUSSIAN_BLOCK - 1) / DFRC_GAUSSIAN_BLOCK;
}

bool dfrc_fader_init(dfrc_fader *fader, dfrc_arena *arena, const dfrc_kernels *kernels, int places,
                     int count) {
    *fader = (dfrc_fader){.kernels = kernels, .places = places, .count = count};
    fader->place = TAKE(arena, int, count);
    fader->gain = TAKE(arena, cf64, count);
    fader->normals = TAKE(arena, float, normal_blocks(fader) * DFRC_GAUSSIAN_BLOCK);
    fader->rays = TAKE(arena, cf64, count * RAYS);
    fader->turns = TAKE(arena, cf64, count * RAYS);
    return !arena->failed;
}

void dfrc_fader_set(dfrc_fader *fader, double kappa_db, double doppler) {
    const double kappa = from_db(kappa_db);
    fader->specular = sqrt(kappa / (1 + kappa));
    fader->diffuse = sqrt(1 / (1 + kappa));
    fader->doppler = doppler;
}

static void draw_rays(dfrc_fader *fader, dfrc_random *random) {
    for (int i = 0; i < fader->count * RAYS; i++) {
        const int ray = i % RAYS;
        const bool diffuse = ray < DIFFUSE_RAYS;
        const double bearing = diffuse ? (ray + dfrc_random_uniform(random)) / DIFFUSE_RAYS
                                       : dfrc_random_uniform(random);
        fader->turns[i] = turn(fader->doppler * cos(DFRC_PI * bearing));
        fader->rays[i] = turn(dfrc_random_uniform(random)) *
                         (diffuse ? fader->diffuse / sqrt(DIFFUSE_RAYS) : fader->specular);
    }
    dfrc_fader_step(fader);
}

void dfrc_fader_draw(dfrc_fader *fader, uint64_t seed, uint64_t index) {
    dfrc_random random = dfrc_random_at(seed, RANDOM_DELAYS, index);
    for (int i = 0; i < fader->count; i++)
        fader->place[i] = i;
    if (fader->count < fader->places)
        dfrc_random_choose(&random, fader->places, fader->count, fader->place);
    if (fader->doppler >= 0) {
        draw_rays(fader, &random);
        return;
    }
    /* A normal pair scaled to length 1 has a uniform phase. */
    fader->kernels->gaussian(fader->normals, normal_blocks(fader), seed, RANDOM_CHANNEL, index,
                             (float)sqrt(0.5));
    const dfrc_cf32 *normal = (const dfrc_cf32 *)fader->normals;
    for (int i = 0; i < fader->count; i++)
        fader->gain[i] = fader->specular / sqrt(norm(normal[2 * i]) + 1e-60) * normal[2 * i] +
                         fader->diffuse * normal[2 * i + 1];
}

void dfrc_fader_step(dfrc_fader *fader) {
    for (int i = 0; fader->doppler >= 0 && i < fader->count; i++) {
        cf64 sum = 0;
        for (int ray = i * RAYS; ray < (i + 1) * RAYS; ray++) {
            sum += fader->rays[ray];
            fader->rays[ray] *= fader->turns[ray];
        }
        fader->gain[i] = sum;
    }
}
