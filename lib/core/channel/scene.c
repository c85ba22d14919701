#include "channel/fader.h"

#include <dfrc/scene.h>

enum { CHUNK = 2048 };

struct dfrc_scene {
    dfrc_arena arena;
    dfrc_channel *direct, *echo;
    dfrc_modulator *tag;
    dfrc_impairments *receiver;
    dfrc_message_source *tag_messages;
    void *context;
    dfrc_cf32 *mixed, *reflected;
    size_t ready, taken;
};

dfrc_scene_options dfrc_scene_defaults(void) {
    return (dfrc_scene_options){.snr_str_db = 20,
                                .rho_db = -5,
                                .noise_var = 1,
                                .direct = dfrc_channel_defaults(),
                                .echo = dfrc_channel_defaults(),
                                .tag = dfrc_modulator_defaults(),
                                .receiver = dfrc_impairment_defaults()};
}

dfrc_scene_options dfrc_scene_realistic(const dfrc_link *link, double snr_str_db, double rho_db,
                                        double noise_var) {
    const double frame_rate = 1 / link->sizes.frame_time,
                 noise = sqrt(noise_var * link->spec.samples_per_chip);
    const double signal =
        tap_amplitude(link, max_real(snr_str_db, snr_str_db - rho_db), noise_var) *
        sqrt(link->sizes.word_energy / link->chips);
    dfrc_scene_options o = dfrc_scene_defaults();
    o.snr_str_db = snr_str_db;
    o.rho_db = rho_db;
    o.noise_var = noise_var;
    o.direct.fading = DFRC_FADING_SMOOTH;
    o.direct.doppler = 0.0015 * frame_rate;
    o.direct.delay_offset = 0.3;
    o.echo = o.direct;
    o.tag = (dfrc_modulator_options){.self_timed = link->spec.beacon, .clock_ppm = 100};
    /* 20 ppm moves the paper's frame by 0.03 chip; a longer frame gets no more than that. */
    o.receiver = (dfrc_impairment_options){
        .start_offset = 0.377 * link->sizes.frame_samples,
        .clock_ppm = 20 * min_real(1, 1500.0 / (link->spec.pri * link->spec.pulses)),
        .carrier_offset = 0.15 * link->spec.pulses * frame_rate,
        .carrier_drift = 1e-6 * frame_rate * frame_rate,
        .phase_noise = 3e-5 * frame_rate,
        .iq_gain_db = 0.02,
        .iq_phase_deg = 0.1,
        .dc_re = 8 * noise,
        .dc_im = -6 * noise,
        .full_scale = 8 * signal + 16 * noise,
        .adc_bits = 12};
    return o;
}

bool dfrc_scene_resolve(const dfrc_link *link, dfrc_scene_options *options, dfrc_error *error) {
    dfrc_scene_options *o = options;
    if (!dfrc_check_range("snr_str_db", o->snr_str_db, -100, 120, error) ||
        !dfrc_check_range("rho_db", o->rho_db, -100, 100, error) ||
        !dfrc_check_range("noise_var", o->noise_var, 1e-20, 1e6, error))
        return false;
    o->echo.gain = tap_amplitude(link, o->snr_str_db, o->noise_var);
    o->direct.gain = tap_amplitude(link, o->snr_str_db - o->rho_db, o->noise_var);
    o->direct.interpolate = o->echo.interpolate =
        dfrc_channel_latency(link, &o->direct) || dfrc_channel_latency(link, &o->echo);
    o->direct.seed = 2 * o->seed;
    o->echo.seed = 2 * o->seed + 1;
    o->receiver.seed = o->seed;
    o->receiver.noise_var = o->noise_var * link->spec.samples_per_chip;
    return true;
}

dfrc_scene *dfrc_scene_create(const dfrc_link *link, const dfrc_scene_options *options,
                              dfrc_message_source *tag_messages, void *context, dfrc_error *error) {
    dfrc_scene_options o = options ? *options : dfrc_scene_defaults();
    dfrc_scene *scene =
        dfrc_scene_resolve(link, &o, error) ? dfrc_object_create(sizeof *scene, error) : NULL;
    if (!scene)
        return NULL;
    scene->tag_messages = tag_messages;
    scene->context = context;
    scene->mixed = TAKE(&scene->arena, dfrc_cf32, CHUNK);
    scene->reflected = TAKE(&scene->arena, dfrc_cf32, CHUNK);
    scene->direct =
        dfrc_arena_check(&scene->arena, error) ? dfrc_channel_create(link, &o.direct, error) : NULL;
    scene->echo = scene->direct ? dfrc_channel_create(link, &o.echo, error) : NULL;
    scene->tag = scene->echo ? dfrc_modulator_create(link, &o.tag, error) : NULL;
    scene->receiver =
        scene->tag ? dfrc_impairments_create(link->sizes.sample_rate, &o.receiver, error) : NULL;
    if (!scene->receiver) {
        dfrc_scene_destroy(scene);
        return NULL;
    }
    dfrc_modulator_set_enabled(scene->tag, tag_messages != NULL);
    return scene;
}

void dfrc_scene_destroy(dfrc_scene *scene) {
    if (!scene)
        return;
    dfrc_impairments_destroy(scene->receiver);
    dfrc_modulator_destroy(scene->tag);
    dfrc_channel_destroy(scene->echo);
    dfrc_channel_destroy(scene->direct);
    dfrc_object_destroy(scene);
}

void dfrc_scene_reset(dfrc_scene *scene) {
    dfrc_channel_reset(scene->direct);
    dfrc_channel_reset(scene->echo);
    dfrc_modulator_reset(scene->tag);
    dfrc_impairments_reset(scene->receiver);
    scene->ready = scene->taken = 0;
}

static void propagate(dfrc_scene *scene, const dfrc_cf32 *in, size_t count) {
    uint32_t message[MAX_MESSAGE_SIZE] = {0};
    for (size_t done = 0, messages = 0;; messages = 1) {
        done += dfrc_modulator_process(scene->tag, in + done, scene->reflected + done, count - done,
                                       message, messages)
                    .produced;
        if (done == count)
            break;
        if (scene->tag_messages)
            scene->tag_messages(scene->context, message);
    }
    dfrc_channel_process(scene->echo, scene->reflected, scene->reflected, count);
    dfrc_channel_process(scene->direct, in, scene->mixed, count);
    for (size_t i = 0; i < count; i++)
        scene->mixed[i] += scene->reflected[i];
    scene->ready = count;
    scene->taken = 0;
}

dfrc_progress dfrc_scene_process(dfrc_scene *scene, const dfrc_cf32 *in, size_t count,
                                 dfrc_cf32 *out, size_t capacity) {
    dfrc_progress done = {0, 0};
    while (done.produced < capacity) {
        if (scene->taken == scene->ready && done.consumed < count) {
            propagate(scene, in + done.consumed, min_size(CHUNK, count - done.consumed));
            done.consumed += scene->ready;
        }
        const dfrc_progress step = dfrc_impairments_process(
            scene->receiver, scene->mixed + scene->taken, scene->ready - scene->taken,
            out + done.produced, capacity - done.produced);
        scene->taken += step.consumed;
        done.produced += step.produced;
        if (step.consumed == 0 && step.produced == 0)
            break;
    }
    return done;
}

void dfrc_scene_start_frame(dfrc_scene *scene) {
    dfrc_modulator_start_frame(scene->tag);
}
