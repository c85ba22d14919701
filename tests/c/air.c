#include "air.h"

#include <stdio.h>

enum { MOST_SAMPLES = 1 << 22, MOST_PATHS = 8, MOST_LINKS = 256, BATCH = 64, LARGEST_FRAME = 1024 };

/* A frame is found if it is reported this near to where it arrives, in chips. */
static const double NEAR = 20;

static dfrc_link *links[MOST_LINKS];
static int link_count;

static void free_links(void) {
    while (link_count > 0)
        dfrc_link_destroy(links[--link_count]);
}

const dfrc_link *keep(dfrc_link *link) {
    assert_true(link && link_count < MOST_LINKS);
    if (link_count == 0)
        (void)atexit(free_links);
    return links[link_count++] = link;
}

const dfrc_link *kept_link(const char *name) {
    return keep(builtin(name));
}

const dfrc_link *link_with_pri(const char *name, int pri) {
    dfrc_link_spec spec = kept_link(name)->spec;
    spec.pri = pri;
    return keep(dfrc_link_create(&spec, NULL));
}

static dfrc_channel_options channel_for(const air_plan *plan, const double *delays,
                                        dfrc_path *paths) {
    static const double three_taps[] = {0, 1, 2, -1};
    dfrc_channel_options options = dfrc_channel_defaults();
    if (plan->doppler != 0 && !delays) {
        options.fading = plan->doppler > 0 ? DFRC_FADING_SMOOTH : DFRC_FADING_PER_FRAME;
        options.doppler = max_real(0, plan->doppler) / plan->link->sizes.frame_time;
        return options;
    }
    options.random_taps = 0;
    options.paths = paths;
    for (delays = delays ? delays : three_taps; *delays >= 0; delays++) {
        const cf64 gain = turn(uniform());
        paths[options.path_count++] = (dfrc_path){*delays, creal(gain), cimag(gain), 0};
    }
    return options;
}

/* Multiplies the pulses by the tag's words, while it is on. */
static void reflect(const recording *r, const dfrc_cf32 *in, dfrc_cf32 *out) {
    const dfrc_link *link = r->plan.link;
    dfrc_cf32 word[DFRC_MAX_PULSES];
    for (int frame = 0; frame < r->plan.frames; frame++) {
        const bool on = frame >= r->plan.tag_from && frame < r->plan.tag_until;
        dfrc_link_word(link, DFRC_TAG, &r->sent[DFRC_TAG][frame], word);
        for (int p = 0; p < link->spec.pulses; p++)
            for (int n = 0; n < link->sizes.pri_samples; n++)
                *out++ = *in++ * (on ? word[p] : 0);
    }
}

static void pass_channel(const dfrc_link *link, const dfrc_channel_options *options,
                         dfrc_cf32 *samples, size_t count) {
    dfrc_channel *channel = dfrc_channel_create(link, options, NULL);
    assert_non_null(channel);
    dfrc_channel_process(channel, samples, samples, count);
    dfrc_channel_destroy(channel);
}

static void receive(recording *r, const dfrc_impairment_options *options, const dfrc_cf32 *in,
                    size_t count) {
    dfrc_impairments *radio =
        dfrc_impairments_create(r->plan.link->sizes.sample_rate, options, NULL);
    assert_non_null(radio);
    r->count = dfrc_impairments_process(radio, in, count, r->samples, MOST_SAMPLES).produced;
    dfrc_impairments_finish(radio);
    r->count +=
        dfrc_impairments_process(radio, in, 0, r->samples + r->count, MOST_SAMPLES - r->count)
            .produced;
    dfrc_impairments_destroy(radio);
}

recording *record(air_plan plan) {
    static dfrc_cf32 direct[MOST_SAMPLES], echo[MOST_SAMPLES], samples[MOST_SAMPLES];
    static recording r;
    const dfrc_link *link = plan.link;
    const double length = link->sizes.frame_samples, frame_rate = 1 / link->sizes.frame_time;
    const size_t count = (size_t)plan.frames * (size_t)length;
    assert_true(plan.frames <= AIR_MOST_FRAMES &&
                (plan.frames + plan.lead + 1) * length < MOST_SAMPLES);
    r = (recording){.plan = plan, .samples = samples};
    seed_random(plan.seed * 7919 + 1);
    for (int frame = 0; frame < plan.frames; frame++)
        for (int sender = 0; sender < 2; sender++)
            r.sent[sender][frame] = sender == DFRC_TAG && plan.one_tag_word
                                        ? (uint32_t)plan.seed % 16
                                        : (uint32_t)below(1 << dfrc_link_bits(link, sender));
    for (int frame = 1; frame < plan.steady_frames; frame++)
        r.sent[DFRC_SOURCE][frame] = r.sent[DFRC_SOURCE][0];

    dfrc_path paths[2][MOST_PATHS];
    dfrc_scene_options scene = dfrc_scene_defaults();
    scene.snr_str_db = plan.snr_sr_db + plan.rho_db;
    scene.rho_db = plan.rho_db;
    scene.seed = plan.seed;
    scene.direct = channel_for(&plan, plan.direct, paths[0]);
    scene.echo = channel_for(&plan, plan.echo, paths[1]);
    scene.receiver = (dfrc_impairment_options){.start_offset = round(plan.lead * length),
                                               .clock_ppm = plan.ppm,
                                               .carrier_offset = plan.cycles * frame_rate,
                                               .carrier_drift = plan.drift * square(frame_rate),
                                               .phase_noise = plan.linewidth * frame_rate,
                                               .dc_re = plan.dc};
    assert_true(dfrc_scene_resolve(link, &scene, NULL));

    dfrc_pulse_train *train = dfrc_pulse_train_create(link, 1, NULL);
    (void)dfrc_pulse_train_process(train, r.sent[DFRC_SOURCE], (size_t)plan.frames, direct, count);
    dfrc_pulse_train_destroy(train);
    const bool with_tag = plan.tag_until > plan.tag_from;
    if (with_tag) {
        reflect(&r, direct, echo);
        pass_channel(link, &scene.echo, echo, count);
    }
    pass_channel(link, &scene.direct, direct, count);
    for (size_t i = 0; with_tag && i < count; i++)
        direct[i] += echo[i];
    receive(&r, &scene.receiver, direct, count);
    const int latency = dfrc_channel_latency(link, &scene.direct);
    for (int frame = 0; frame < plan.frames; frame++)
        r.arrival[frame] =
            scene.receiver.start_offset + (frame * length + latency) * (1 + plan.ppm * 1e-6);
    return &r;
}

size_t sample_of(const recording *r, double frame) {
    return (size_t)(r->arrival[(int)frame] +
                    (frame - floor(frame)) * r->plan.link->sizes.frame_samples);
}

void cut(recording *r, size_t first, size_t count) {
    r->count -= count;
    memmove(r->samples + first, r->samples + first + count,
            sizeof *r->samples * (r->count - first));
    for (int frame = 0; frame < r->plan.frames; frame++) {
        if (r->arrival[frame] >= (double)(first + count))
            r->arrival[frame] -= (double)count;
        else if (r->arrival[frame] + r->plan.link->sizes.frame_samples > (double)first)
            r->arrival[frame] = NAN;
    }
}

void silence(recording *r, double first, double last) {
    for (size_t i = sample_of(r, first); i < sample_of(r, last); i++)
        r->samples[i] = (dfrc_cf32)normal();
}

void foreign_radar(recording *r, double first, double last, double size) {
    const dfrc_link *link = r->plan.link;
    silence(r, first, last);
    for (int chip = 0; chip < link->chips; chip++) {
        const dfrc_cf32 symbol = (dfrc_cf32)(size * turn(uniform()));
        for (size_t i = sample_of(r, first); i < sample_of(r, last);
             i += (size_t)link->sizes.pri_samples)
            r->samples[i + (size_t)chip] += symbol;
    }
}

/* Everything that the stages gave, in their order. */
typedef struct {
    size_t frames, decoded;
    uint32_t flags[AIR_MOST_FRAMES], message[2][AIR_MOST_FRAMES];
    int64_t sample[AIR_MOST_FRAMES];
    float carrier_offset[AIR_MOST_FRAMES], clock_ppm[AIR_MOST_FRAMES], snr_sr_db[AIR_MOST_FRAMES],
        echo_db[AIR_MOST_FRAMES];
} columns;

static void feed(dfrc_sync *sync, dfrc_decoder *decoder, const dfrc_cf32 *samples, size_t count,
                 columns *c) {
    static dfrc_cf32 frames[BATCH * LARGEST_FRAME];
    for (dfrc_progress done = {1, 1}, decoded; done.consumed || done.produced;) {
        const size_t n = c->frames;
        assert_true(n + BATCH <= AIR_MOST_FRAMES);
        const dfrc_sync_output out = {.size = sizeof out,
                                      .frames = frames,
                                      .flags = c->flags + n,
                                      .sample = c->sample + n,
                                      .carrier_offset = c->carrier_offset + n,
                                      .clock_ppm = c->clock_ppm + n,
                                      .snr_sr_db = c->snr_sr_db + n,
                                      .echo_db = c->echo_db + n};
        assert_true(dfrc_sync_process(sync, &samples, count, &out, BATCH, &done, NULL));
        samples += done.consumed;
        count -= done.consumed;
        c->frames += done.produced;
        const dfrc_frame_batch in = {.size = sizeof in, .frames = frames, .frame_flags = out.flags};
        const dfrc_decisions words = {
            .size = sizeof words,
            .message = {c->message[0] + c->decoded, c->message[1] + c->decoded}};
        assert_true(dfrc_decoder_process(decoder, &in, done.produced, &words,
                                         AIR_MOST_FRAMES - c->decoded, &decoded, NULL));
        assert_int_equal(decoded.consumed, done.produced);
        c->decoded += decoded.produced;
    }
}

static void match_frames(const recording *r, const columns *c, reading *result) {
    const double near = NEAR * r->plan.link->spec.samples_per_chip;
    for (size_t n = 0, frame = 0; n < c->frames; n++) {
        while (frame + 1 < (size_t)r->plan.frames &&
               !(r->arrival[frame] >= (double)c->sample[n] - near))
            frame++;
        if (!(fabs(r->arrival[frame] - (double)c->sample[n]) <= near)) {
            result->strays++;
            continue;
        }
        result->frame[frame] = (frame_result){
            .found = true,
            .right = {c->message[0][n] == r->sent[0][frame], c->message[1][n] == r->sent[1][frame]},
            .heard_tag = c->message[DFRC_TAG][n] != DFRC_NO_MESSAGE,
            .flags = c->flags[n],
            .sample = c->sample[n],
            .carrier_offset = c->carrier_offset[n],
            .clock_ppm = c->clock_ppm[n],
            .snr_sr_db = c->snr_sr_db[n],
            .echo_db = c->echo_db[n]};
    }
}

const reading *read_recording(const recording *r) {
    static reading result;
    static columns c;
    memset(&result, 0, sizeof result);
    c.frames = c.decoded = 0;
    dfrc_sync *sync = dfrc_sync_create(r->plan.link, NULL, NULL);
    dfrc_decoder *decoder = dfrc_decoder_create_with(r->plan.link, NULL, NULL);
    if (r->mark_at) {
        feed(sync, decoder, r->samples, r->mark_at, &c);
        dfrc_sync_mark_gap(sync, r->marked_missing);
    }
    feed(sync, decoder, r->samples + r->mark_at, r->count - r->mark_at, &c);
    dfrc_sync_finish(sync);
    feed(sync, decoder, r->samples, 0, &c);
    assert_int_equal(c.decoded, c.frames);
    dfrc_sync_get_status(sync, &result.status, sizeof result.status);
    dfrc_decoder_destroy(decoder);
    dfrc_sync_destroy(sync);
    match_frames(r, &c, &result);
    return &result;
}

const reading *align_recording(const recording *r) {
    static reading result;
    static columns c;
    static dfrc_cf32 frames[BATCH * LARGEST_FRAME];
    memset(&result, 0, sizeof result);
    c.frames = 0;
    const dfrc_aligner_options options = dfrc_aligner_defaults();
    dfrc_aligner *aligner = dfrc_aligner_create(r->plan.link, &options, NULL);
    dfrc_frame_info info[BATCH];
    const dfrc_aligner_output out = {.frames = frames, .info = info};
    size_t used = 0;
    for (int pass = 0; pass < 2; pass++) {
        for (dfrc_progress done = {1, 1}; done.consumed || done.produced; used += done.consumed) {
            done = dfrc_aligner_process(aligner, r->samples + used, r->count - used, &out, BATCH);
            for (size_t n = 0; n < done.produced; n++, c.frames++) {
                c.sample[c.frames] = info[n].sample;
                c.message[DFRC_TAG][c.frames] =
                    info[n].flags & DFRC_FRAME_TAG_HEARD ? 0 : DFRC_NO_MESSAGE;
            }
        }
        dfrc_aligner_finish(aligner);
    }
    dfrc_aligner_destroy(aligner);
    match_frames(r, &c, &result);
    return &result;
}

int wrong_words(const recording *r, const reading *result, dfrc_sender sender, int first,
                int last) {
    int wrong = 0;
    for (int frame = first; frame < last; frame++)
        wrong += !isnan(r->arrival[frame]) && !result->frame[frame].right[sender];
    return wrong;
}

int frames_with_tag(const reading *result, int first, int last) {
    int heard = 0;
    for (int frame = first; frame < last; frame++)
        heard += result->frame[frame].heard_tag;
    return heard;
}

void add_up(totals *sum, const recording *r, int first, int last) {
    const reading *result = read_recording(r);
    for (int sender = 0; sender < 2; sender++)
        sum->wrong[sender] += wrong_words(r, result, sender, first, last);
    for (int frame = first; frame < last; frame++)
        sum->missed += !isnan(r->arrival[frame]) && !result->frame[frame].found;
    sum->strays += result->strays;
    sum->relocks += max_int(0, (int)result->status.locks - 1);
    sum->rejected += (int)result->status.rejected;
}

totals over_seeds(air_plan plan, int seeds) {
    totals sum = {0};
    const double lead = plan.lead;
    for (int seed = 1; seed <= seeds; seed++) {
        plan.seed = (uint64_t)seed;
        plan.lead = lead + seed / (seeds + 1.0);
        add_up(&sum, record(plan), 0, plan.frames - 1);
    }
    return sum;
}

void check_at_most(const char *name, double value, double limit, const char *file, int line) {
    if (getenv("DFRC_TEST_MARGINS"))
        printf("margin %s:%d %s %g %g\n", strrchr(file, '/') + 1, line, name, value, limit);
    else if (!(value <= limit))
        fail_msg("%s:%d: %s is %g, over %g", file, line, name, value, limit);
}
