#include "channel/fader.h"
#include "waveform/reflectors.h"

#include <dfrc/scene.h>

enum { CHUNK = 2048 };

struct dfrc_scene {
    dfrc_arena arena;
    dfrc_channel *channel[DFRC_MAX_SENDERS];
    dfrc_reflectors tags;
    dfrc_impairments *receiver;
    dfrc_message_source *first_tag; /* of dfrc_scene_create, with its context */
    void *context;
    dfrc_cf32 *mixed, *echo;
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

bool dfrc_scene_resolve_tag(const dfrc_link *link, dfrc_scene_options *options, int sender,
                            double level_db, dfrc_error *error) {
    if (!check_tag(link, sender, error) ||
        !dfrc_check_range("a tag's level in dB", level_db, -INFINITY, 100, error))
        return false;
    const int earlier = sender - DFRC_TAG;
    options->echo.gain *= sqrt(from_db(level_db));
    options->echo.seed += (uint64_t)earlier << 56;
    options->tag.clock_ppm *= (earlier % 2 ? -1 : 1) * (1 - (double)earlier / DFRC_MAX_TAGS);
    return true;
}

static bool create_parts(dfrc_scene *scene, const dfrc_link *link, const dfrc_scene_options *o,
                         const double *levels_db, dfrc_tag_messages *messages, void *context,
                         dfrc_error *error) {
    dfrc_modulator_options tags[DFRC_MAX_SENDERS] = {{0}};
    scene->mixed = TAKE(&scene->arena, dfrc_cf32, CHUNK);
    scene->echo = TAKE(&scene->arena, dfrc_cf32, CHUNK);
    for (int sender = 0; sender < link->senders; sender++) {
        dfrc_scene_options own = *o;
        if (sender >= DFRC_TAG &&
            !dfrc_scene_resolve_tag(link, &own, sender,
                                    levels_db ? levels_db[sender - DFRC_TAG] : 0, error))
            return false;
        tags[sender] = own.tag;
        scene->channel[sender] =
            dfrc_channel_create(link, sender == DFRC_SOURCE ? &own.direct : &own.echo, error);
        if (!scene->channel[sender])
            return false;
    }
    if (dfrc_reflectors_init(&scene->tags, &scene->arena, link, tags, CHUNK, messages, context,
                             error))
        scene->receiver = dfrc_impairments_create(link->sizes.sample_rate, &o->receiver, error);
    return scene->receiver != NULL;
}

dfrc_scene *dfrc_scene_create_with_tags(const dfrc_link *link, const dfrc_scene_options *options,
                                        const double *levels_db, dfrc_tag_messages *messages,
                                        void *context, dfrc_error *error) {
    dfrc_scene_options o = options ? *options : dfrc_scene_defaults();
    dfrc_scene *scene =
        dfrc_scene_resolve(link, &o, error) ? dfrc_object_create(sizeof *scene, error) : NULL;
    if (!scene || create_parts(scene, link, &o, levels_db, messages, context, error))
        return scene;
    dfrc_scene_destroy(scene);
    return NULL;
}

static bool ask_first_tag(void *context, int sender, uint32_t *message) {
    const dfrc_scene *scene = context;
    if (sender == DFRC_TAG)
        scene->first_tag(scene->context, message);
    return true;
}

dfrc_scene *dfrc_scene_create(const dfrc_link *link, const dfrc_scene_options *options,
                              dfrc_message_source *tag_messages, void *context, dfrc_error *error) {
    dfrc_scene *scene = dfrc_scene_create_with_tags(
        link, options, NULL, tag_messages ? ask_first_tag : NULL, NULL, error);
    if (!scene)
        return NULL;
    scene->first_tag = tag_messages;
    scene->context = context;
    scene->tags.context = scene;
    for (int sender = DFRC_TAG + 1; sender < link->senders; sender++)
        dfrc_scene_set_tag_on(scene, sender, false);
    return scene;
}

void dfrc_scene_destroy(dfrc_scene *scene) {
    if (!scene)
        return;
    dfrc_impairments_destroy(scene->receiver);
    dfrc_reflectors_free(&scene->tags);
    for (int sender = 0; sender < DFRC_MAX_SENDERS; sender++)
        dfrc_channel_destroy(scene->channel[sender]);
    dfrc_object_destroy(scene);
}

void dfrc_scene_reset(dfrc_scene *scene) {
    for (int sender = 0; sender < scene->tags.senders; sender++)
        dfrc_channel_reset(scene->channel[sender]);
    dfrc_reflectors_reset(&scene->tags);
    dfrc_impairments_reset(scene->receiver);
    scene->ready = scene->taken = 0;
}

static void propagate(dfrc_scene *scene, const dfrc_cf32 *in, size_t count) {
    dfrc_reflectors *tags = &scene->tags;
    if (tags->messages)
        count = dfrc_reflect(tags, in, count);
    dfrc_channel_process(scene->channel[DFRC_SOURCE], in, scene->mixed, count);
    for (int sender = DFRC_TAG; tags->messages && sender < tags->senders; sender++) {
        dfrc_channel_process(scene->channel[sender], tags->out[sender], scene->echo, count);
        for (size_t i = 0; i < count; i++)
            scene->mixed[i] += scene->echo[i];
    }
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
    dfrc_reflectors_start_frame(&scene->tags);
}

void dfrc_scene_set_tag_on(dfrc_scene *scene, int sender, bool on) {
    dfrc_reflectors_set_enabled(&scene->tags, sender, on);
}
