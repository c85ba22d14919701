#include "room/radios.h"

#include "room/paths.h"

/* dBm in a hertz, at 290 K. */
static const double THERMAL_NOISE = -173.98;

bool dfrc_oscillator_init(dfrc_oscillator *oscillator, dfrc_arena *arena, const dfrc_link *link,
                          const dfrc_kernels *kernels, const dfrc_room_settings *settings,
                          dfrc_side side) {
    *oscillator = (dfrc_oscillator){
        .kernels = kernels,
        .seed = settings->seed,
        .side = side,
        .deviation = (float)(settings->phase_noise_deg * DFRC_PI / 180),
        .pole = (float)exp(-2 * DFRC_PI * settings->phase_noise_corner / link->sizes.sample_rate),
        .angles = TAKE(arena, float, ROOM_BLOCK)};
    return !arena->failed;
}

void dfrc_oscillator_draw(dfrc_oscillator *oscillator, uint64_t block) {
    dfrc_oscillator *o = oscillator;
    o->kernels->gaussian(o->angles, ROOM_BLOCK / DFRC_GAUSSIAN_BLOCK, o->seed, RANDOM_OSCILLATOR,
                         2 * block + o->side, o->deviation);
    const float pole = o->pole, drive = sqrtf(1 - pole * pole);
    float angle = block == 0 ? o->angles[ROOM_BLOCK - 1] : o->angle;
    for (int n = 0; n < ROOM_BLOCK; n++)
        o->angles[n] = angle = pole * angle + drive * o->angles[n];
    o->angle = angle;
}

/* This form has the length 1 at any angle, so that phase noise adds no noise in amplitude. */
void dfrc_oscillator_mix(const dfrc_oscillator *oscillator, dfrc_cf32 *samples, int first,
                         int count) {
    float *restrict parts = (float *)samples;
    const float *restrict angles = oscillator->angles + first;
    for (int n = 0; n < count; n++) {
        const float half = angles[n] / 2, scale = 2 / (1 + half * half), cosine = scale - 1,
                    sine = scale * half, re = parts[2 * n], im = parts[2 * n + 1];
        parts[2 * n] = cosine * re - sine * im;
        parts[2 * n + 1] = cosine * im + sine * re;
    }
}

dfrc_transmitter dfrc_transmitter_for(const dfrc_room_settings *settings) {
    dfrc_random random = room_random(settings, DRAW_RADIO, DFRC_MAX_ANTENNAS, 0);
    dfrc_transmitter t = {.compression = (float)(1 / (1 - settings->compression) - 1)};
    t.image = (dfrc_cf32)random_phasor(&random, settings->image_db);
    t.leak = (dfrc_cf32)random_phasor(&random, settings->carrier_leak_db);
    return t;
}

void dfrc_transmit(const dfrc_transmitter *transmitter, const dfrc_cf32 *in, dfrc_cf32 *out,
                   int count) {
    const dfrc_transmitter t = *transmitter;
    for (int n = 0; n < count; n++) {
        const dfrc_cf32 mixed = in[n] + t.image * conjf(in[n]) + t.leak;
        out[n] = mixed * (1 / (1 + t.compression * normf(mixed)));
    }
}

dfrc_impairment_options dfrc_receiver_for(const dfrc_link *link, const dfrc_room_settings *settings,
                                          int antenna, double pulse, double sight) {
    const dfrc_room_settings *s = settings;
    dfrc_random own = room_random(s, DRAW_RADIO, antenna, 0),
                shared = room_random(s, DRAW_RADIO, DFRC_MAX_ANTENNAS, 1);
    const cf64 image = random_phasor(&own, s->receiver_image_db),
               dc = pulse * random_phasor(&own, s->dc_db), q_over_i = (1 - image) / (1 + image);
    const double sight_mw = from_db(s->power_dbm) * square(dfrc_free_space(s, s->reader_distance));
    return (dfrc_impairment_options){
        .start_offset = dfrc_random_uniform(&shared) * link->sizes.pri_samples / 4,
        .clock_ppm = s->clock_ppm,
        .carrier_offset = s->carrier_offset,
        .noise_var = from_db(THERMAL_NOISE + s->noise_figure_db) * link->sizes.sample_rate /
                     sight_mw * square(sight),
        .iq_gain_db = to_db(norm(q_over_i)),
        .iq_phase_deg = carg(q_over_i) * 180 / DFRC_PI,
        .dc_re = creal(dc),
        .dc_im = cimag(dc),
        .full_scale = 1,
        .adc_bits = s->adc_bits,
        .seed = s->seed * DFRC_MAX_ANTENNAS + (uint64_t)antenna};
}
