/* Gathers compressed frames and turns them into a map. */
#include "common/fft.h"
#include "radar/cfar.h"
#include "radar/compressor.h"

#include <dfrc/frames.h>

static const double LIGHT_SPEED = 299792458.0;
/* The direct path is the earliest peak with this share of the strongest one's power. A fractional
 * delay's first sidelobe has at most 0.11. */
static const double DIRECT_SHARE = 0.15;
/* Single precision leaves about this much of the direct path's power in every cell. */
static const double ROUNDING = 1e-13;

struct dfrc_radar {
    dfrc_arena arena;
    dfrc_link *link;
    dfrc_radar_options options;
    dfrc_compressor compressor;
    dfrc_cf32 *history; /* frames x delays */
    dfrc_cf32 *tagged;
    double *plain_power, *tag_power;
    int gathered, tag_frames;
    float *window, *power, *tag_db;
    fftwf_plan plan;
    dfrc_detection *detections;
    dfrc_radar_map map;
};

dfrc_radar_options dfrc_radar_defaults(void) {
    return (dfrc_radar_options){.range_bins = 32,
                                .frames = 256,
                                .false_alarm = 1e-6,
                                .remove_clutter = true,
                                .carrier_frequency = 24e9};
}

dfrc_radar *dfrc_radar_create(const dfrc_link *link, const dfrc_radar_options *options,
                              dfrc_error *error) {
    const dfrc_radar_options o = options ? *options : dfrc_radar_defaults();
    if (!dfrc_check_range("range_bins", o.range_bins, 1, DFRC_MAX_RANGE_BINS, error) ||
        !dfrc_check_range("the frames in a map", o.frames, 16, 16384, error) ||
        !dfrc_check_range("false_alarm", o.false_alarm, 1e-30, 0.1, error) ||
        !dfrc_check_range("min_doppler", o.min_doppler, 0, 0.25 / link->sizes.frame_time, error) ||
        !dfrc_check_range("carrier_frequency", o.carrier_frequency, 1, 1e15, error))
        return NULL;
    const dfrc_kernels *kernels = dfrc_kernels_select(NULL, error);
    dfrc_radar *r = kernels ? dfrc_object_create(sizeof *r, error) : NULL;
    if (!r)
        return NULL;
    r->link = dfrc_link_retain(link);
    r->options = o;
    (void)dfrc_compressor_init(&r->compressor, &r->arena, link, kernels, o.range_bins);
    const int delays = r->compressor.delays;
    r->history = TAKE(&r->arena, dfrc_cf32, o.frames * delays);
    r->tagged = TAKE(&r->arena, dfrc_cf32, delays);
    r->plain_power = TAKE(&r->arena, double, delays);
    r->tag_power = TAKE(&r->arena, double, delays);
    r->window = TAKE(&r->arena, float, o.frames);
    r->power = TAKE(&r->arena, float, o.frames *o.range_bins);
    r->tag_db = TAKE(&r->arena, float, o.range_bins);
    r->detections = TAKE(&r->arena, dfrc_detection, DFRC_MAX_DETECTIONS);
    if (dfrc_arena_check(&r->arena, error))
        r->plan = dfrc_fft_columns(r->history, o.frames, delays, error);
    if (!r->plan) {
        dfrc_radar_destroy(r);
        return NULL;
    }
    /* Hann, scaled to sum to 1. */
    for (int n = 0; n < o.frames; n++)
        r->window[n] = (float)((1 - creal(turn((double)n / o.frames))) / o.frames);
    r->map = (dfrc_radar_map){.power_db = r->power,
                              .tag_db = r->tag_db,
                              .detections = r->detections,
                              .range_step = LIGHT_SPEED / link->spec.chip_rate,
                              .doppler_step = 1 / (o.frames * link->sizes.frame_time)};
    r->map.speed_step = r->map.doppler_step * LIGHT_SPEED / o.carrier_frequency;
    return r;
}

void dfrc_radar_destroy(dfrc_radar *radar) {
    if (!radar)
        return;
    dfrc_fft_destroy(radar->plan);
    dfrc_link_destroy(radar->link);
    dfrc_object_destroy(radar);
}

void dfrc_radar_reset(dfrc_radar *radar) {
    memset(radar->plain_power, 0, sizeof(double) * (size_t)radar->compressor.delays);
    memset(radar->tag_power, 0, sizeof(double) * (size_t)radar->compressor.delays);
    radar->gathered = radar->tag_frames = 0;
}

static int find_direct(const dfrc_radar *r) {
    const double *power = r->plain_power;
    double strongest = 0;
    for (int d = 0; d < r->compressor.delays; d++)
        strongest = max_real(power[d], strongest);
    int direct = 0;
    while (direct < r->compressor.delays - 1 &&
           (power[direct] < DIRECT_SHARE * strongest || power[direct] < power[direct + 1] / 2))
        direct++;
    return direct;
}

/* Turns every frame to the direct path's phase, which takes out what is left of the carrier offset
 * and the oscillators' wander. Then removes what stands still, and transforms. */
static void transform(dfrc_radar *r, int direct) {
    const int delays = r->compressor.delays, frames = r->options.frames;
    for (int n = 0; n < frames; n++) {
        dfrc_cf32 *row = r->history + n * delays;
        const dfrc_cf32 phase = row[direct] != 0 ? conjf(row[direct]) / cabsf(row[direct]) : 0;
        for (int d = 0; d < delays; d++)
            row[d] *= phase;
    }
    for (int d = 0; d < delays; d++) {
        cf64 still = 0;
        for (int n = 0; r->options.remove_clutter && n < frames; n++)
            still += (double)r->window[n] * r->history[n * delays + d];
        for (int n = 0; n < frames; n++)
            r->history[n * delays + d] =
                (r->history[n * delays + d] - (dfrc_cf32)still) * r->window[n];
    }
    fftwf_execute(r->plan);
}

static void locate_tag(dfrc_radar *r, int direct, double reference) {
    int best = 0;
    for (int bin = 0; bin < r->options.range_bins; bin++) {
        const bool known = r->tag_frames > 0 && direct + bin < r->compressor.delays;
        r->tag_db[bin] =
            (float)to_db(known ? r->tag_power[direct + bin] / r->tag_frames / reference : 0);
        best = r->tag_db[bin] > r->tag_db[best] ? bin : best;
    }
    r->map.tag_bin = r->tag_frames ? best : -1;
    r->map.tag_range = r->tag_frames ? best * r->map.range_step : NAN;
}

static void make_map(dfrc_radar *r) {
    const dfrc_radar_options *o = &r->options;
    const int delays = r->compressor.delays, direct = find_direct(r);
    const double reference = r->plain_power[direct] / o->frames + 1e-300;
    transform(r, direct);
    for (int row = 0; row < o->frames; row++)
        for (int bin = 0; bin < o->range_bins; bin++) {
            const int frequency = (row + o->frames - o->frames / 2) % o->frames;
            r->power[row * o->range_bins + bin] =
                direct + bin < delays
                    ? (float)(norm(r->history[frequency * delays + direct + bin]) / reference)
                    : 0;
        }
    const dfrc_cfar cfar = {
        .power = r->power,
        .rows = o->frames,
        .columns = o->range_bins,
        .false_alarm = o->false_alarm,
        .floor = ROUNDING,
        .blind = o->remove_clutter ? 1 + (int)ceil(o->min_doppler / r->map.doppler_step) : -1};
    r->map.detection_count = dfrc_cfar_detect(&cfar, r->detections, &r->map.cells_tested);
    for (dfrc_detection *found = r->detections; found < r->detections + r->map.detection_count;
         found++) {
        found->range = found->range_bin * r->map.range_step;
        found->doppler = found->doppler_bin * r->map.doppler_step;
        found->speed = found->doppler_bin * r->map.speed_step;
    }
    for (int i = 0; i < o->frames * o->range_bins; i++)
        r->power[i] = (float)to_db(max_real(r->power[i], ROUNDING));
    locate_tag(r, direct, reference);
}

const dfrc_radar_map *dfrc_radar_push(dfrc_radar *radar, const dfrc_cf32 *echoes,
                                      const uint32_t *source, const uint32_t *tag) {
    dfrc_radar *r = radar;
    if (tag && is_no_message(tag, r->link->sender[DFRC_TAG].message_size))
        tag = NULL;
    dfrc_cf32 *plain = r->history + r->gathered++ * r->compressor.delays;
    dfrc_compress(&r->compressor, echoes, source, tag, plain, r->tagged);
    r->tag_frames += tag != NULL;
    for (int d = 0; d < r->compressor.delays; d++) {
        r->plain_power[d] += norm(plain[d]);
        r->tag_power[d] += tag ? norm(r->tagged[d]) : 0;
    }
    if (r->gathered < r->options.frames)
        return NULL;
    make_map(r);
    dfrc_radar_reset(r);
    return &r->map;
}
