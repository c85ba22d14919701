/* The paths' gains are held for a PRI at a time, and summed into one impulse response. Only the
 * stretches of it that are not 0 are filtered with, so a far target costs no more than a near one.
 */
#include "channel/fader.h"
#include "channel/moving_paths.h"
#include "waveform/shapes.h"

enum { REACH = DFRC_INTERPOLATION_DELAY, CHUNK = 1024, SPARE = 8192 };

typedef struct {
    int first, length; /* in the response, which runs from the longest delay to the shortest */
    float shape[2 * REACH];
    cf64 gain, turn;
} path;

typedef struct {
    int first, length;
} stretch;

struct dfrc_channel {
    dfrc_arena arena;
    dfrc_link *link;
    const dfrc_kernels *kernels;
    dfrc_channel_options options;
    dfrc_fader fader;
    dfrc_path *given;
    path *paths; /* the given ones, then the random ones */
    stretch *stretches;
    int path_count, stretch_count;
    int latency, span;
    dfrc_cf32 *response;
    dfrc_cf32 *line; /* span - 1 old samples end at `filled` */
    int filled;
    float *parts;
    int64_t pri_index;
    int hold; /* samples until the next PRI */
};

dfrc_channel_options dfrc_channel_defaults(void) {
    return (dfrc_channel_options){
        .random_taps = -1, .kappa_db = -10, .fading = DFRC_FADING_PER_FRAME, .gain = 1};
}

static bool is_whole(double samples) {
    return fabs(samples - round(samples)) < 1e-9;
}

int dfrc_channel_latency(const dfrc_link *link, const dfrc_channel_options *options) {
    const int samples = link->spec.samples_per_chip;
    bool whole = !options->interpolate && options->delay_jitter == 0 &&
                 is_whole(options->delay_offset * samples);
    for (int i = 0; i < options->path_count; i++)
        whole &= is_whole(options->paths[i].delay * samples);
    return whole ? 0 : REACH;
}

static bool check_options(const dfrc_link *link, const dfrc_channel_options *o, dfrc_error *error) {
    /* Beyond this, holding a gain for a whole PRI would alias it. */
    const double fastest = 0.5 * link->spec.chip_rate / link->spec.pri;
    if (!dfrc_check_range("the number of paths", o->path_count, 0, DFRC_MAX_PATHS, error))
        return false;
    if (o->path_count > 0 && !o->paths)
        return dfrc_fail(error, "path_count is %d, but paths is NULL", o->path_count);
    for (int i = 0; i < o->path_count; i++)
        if (!dfrc_check_range("a path's delay in chips", o->paths[i].delay, 0,
                              link->spec.pri * link->spec.pulses, error) ||
            !dfrc_check_range("the size of a path's gain",
                              hypot(o->paths[i].gain_re, o->paths[i].gain_im), 0, 1e12, error) ||
            !dfrc_check_range("a path's doppler", o->paths[i].doppler, -fastest, fastest, error))
            return false;
    return dfrc_check_range("random_taps", o->random_taps, -1, link->spec.taps, error) &&
           dfrc_check_range("kappa_db", o->kappa_db, -200, 200, error) &&
           dfrc_check_range("fading", o->fading, DFRC_FADING_PER_FRAME, DFRC_FADING_STATIC,
                            error) &&
           dfrc_check_range("doppler", o->doppler, 0, fastest, error) &&
           dfrc_check_range("delay_offset", o->delay_offset, 0, link->spec.pri, error) &&
           dfrc_check_range("delay_jitter", o->delay_jitter, 0, 0.5, error) &&
           dfrc_check_range("gain", o->gain, 0, 1e12, error);
}

static void set_delay(const dfrc_channel *channel, path *p, double chips) {
    const double delay =
        max_real(0, chips + channel->options.delay_offset) * channel->link->spec.samples_per_chip +
        channel->latency;
    const int longest = is_whole(delay) ? (int)round(delay) : (int)delay + REACH;
    p->first = channel->span - 1 - longest;
    p->length = is_whole(delay) ? 1 : 2 * REACH;
    for (int i = 0; i < p->length; i++)
        p->shape[i] = (float)dfrc_windowed_sinc(longest - i - delay, REACH, SIMULATOR_BETA);
}

static void find_stretches(dfrc_channel *channel) {
    channel->stretch_count = 0;
    for (int end = 0;;) {
        int first = channel->span;
        for (int i = 0; i < channel->path_count; i++)
            if (channel->paths[i].first >= end)
                first = min_int(first, channel->paths[i].first);
        if (first == channel->span)
            return;
        end = first;
        for (int before = -1; end > before;) {
            before = end;
            for (int i = 0; i < channel->path_count; i++)
                if (channel->paths[i].first <= end)
                    end = max_int(end, channel->paths[i].first + channel->paths[i].length);
        }
        channel->stretches[channel->stretch_count++] = (stretch){first, end - first};
    }
}

static void draw(dfrc_channel *channel, uint64_t index) {
    const dfrc_channel_options *o = &channel->options;
    dfrc_random random = dfrc_random_at(~o->seed, RANDOM_DELAYS, index);
    dfrc_fader_draw(&channel->fader, o->seed, index);
    for (int i = 0; i < channel->fader.count; i++)
        set_delay(channel, &channel->paths[o->path_count + i],
                  channel->link->spec.first_tap + channel->fader.place[i] +
                      o->delay_jitter * (2 * dfrc_random_uniform(&random) - 1));
    find_stretches(channel);
}

static void build_response(dfrc_channel *channel) {
    for (int i = 0; i < channel->stretch_count; i++)
        memset(channel->response + channel->stretches[i].first, 0,
               sizeof(dfrc_cf32) * (size_t)channel->stretches[i].length);
    for (int i = 0; i < channel->path_count; i++) {
        const path *p = &channel->paths[i];
        const int given = channel->options.path_count;
        const dfrc_cf32 gain = (dfrc_cf32)(channel->options.gain *
                                           (i < given ? p->gain : channel->fader.gain[i - given]));
        for (int n = 0; n < p->length; n++)
            channel->response[p->first + n] += gain * p->shape[n];
    }
}

static void next_pri(dfrc_channel *channel) {
    const int pulses = channel->link->spec.pulses;
    channel->pri_index++;
    channel->hold = channel->link->sizes.pri_samples;
    for (int i = 0; i < channel->options.path_count; i++)
        channel->paths[i].gain *= channel->paths[i].turn;
    if (channel->options.fading == DFRC_FADING_PER_FRAME && channel->pri_index % pulses == 0)
        draw(channel, (uint64_t)(channel->pri_index / pulses));
    dfrc_fader_step(&channel->fader);
    build_response(channel);
}

static void start_given_paths(dfrc_channel *channel) {
    const dfrc_link *link = channel->link;
    const dfrc_path *given = channel->given;
    for (int i = 0; i < channel->options.path_count; i++) {
        set_delay(channel, &channel->paths[i], given[i].delay);
        channel->paths[i].gain = given[i].gain_re + I * given[i].gain_im;
        channel->paths[i].turn = turn(given[i].doppler * link->spec.pri / link->spec.chip_rate);
    }
}

void dfrc_channel_reset(dfrc_channel *channel) {
    const dfrc_link *link = channel->link;
    start_given_paths(channel);
    draw(channel, 0);
    build_response(channel);
    channel->pri_index = 0;
    channel->filled = channel->span - 1;
    memset(channel->line, 0, sizeof(dfrc_cf32) * (size_t)channel->filled);
    /* Gains change in the silence before a pulse, ahead of the filter's leading tail if they can.
     */
    channel->hold =
        link->sizes.pri_samples +
        (link->sizes.pri_samples > (link->sizes.window + link->spec.first_tap + 2 * REACH) *
                                       link->spec.samples_per_chip
             ? 0
             : channel->latency);
}

static dfrc_channel *create(const dfrc_link *link, dfrc_channel_options o, double longest,
                            dfrc_error *error) {
    const dfrc_kernels *kernels =
        check_options(link, &o, error) ? dfrc_kernels_select(NULL, error) : NULL;
    dfrc_channel *channel = kernels ? dfrc_object_create(sizeof *channel, error) : NULL;
    if (!channel)
        return NULL;
    dfrc_arena *arena = &channel->arena;
    const int random_taps = o.random_taps < 0 ? paper_paths(link) : o.random_taps;
    longest = max_real(longest, link->spec.first_tap + link->spec.taps);
    for (int i = 0; i < o.path_count; i++)
        longest = max_real(longest, o.paths[i].delay);
    channel->link = dfrc_link_retain(link);
    channel->kernels = kernels;
    channel->options = o;
    channel->options.paths = channel->given = TAKE(arena, dfrc_path, o.path_count);
    for (int i = 0; channel->given && i < o.path_count; i++)
        channel->given[i] = o.paths[i];
    channel->latency = dfrc_channel_latency(link, &o);
    channel->span = (int)ceil((longest + o.delay_offset) * link->spec.samples_per_chip) +
                    2 * channel->latency + 1;
    channel->path_count = o.path_count + random_taps;
    channel->paths = TAKE(arena, path, channel->path_count);
    channel->stretches = TAKE(arena, stretch, channel->path_count);
    channel->response = TAKE(arena, dfrc_cf32, channel->span);
    channel->line = TAKE(arena, dfrc_cf32, 2 * channel->span + SPARE);
    channel->parts = TAKE(arena, float, 4 * CHUNK);
    (void)dfrc_fader_init(&channel->fader, arena, kernels, link->spec.taps, random_taps);
    dfrc_fader_set(
        &channel->fader, o.kappa_db,
        o.fading == DFRC_FADING_SMOOTH ? o.doppler * link->spec.pri / link->spec.chip_rate : -1);
    if (!dfrc_arena_check(arena, error)) {
        dfrc_channel_destroy(channel);
        return NULL;
    }
    dfrc_channel_reset(channel);
    return channel;
}

dfrc_channel *dfrc_channel_create(const dfrc_link *link, const dfrc_channel_options *options,
                                  dfrc_error *error) {
    return create(link, options ? *options : dfrc_channel_defaults(), 0, error);
}

dfrc_channel *dfrc_channel_create_movable(const dfrc_link *link, const dfrc_path *paths, int count,
                                          double longest, double gain, dfrc_error *error) {
    const dfrc_channel_options options = {.paths = paths,
                                          .path_count = count,
                                          .fading = DFRC_FADING_STATIC,
                                          .interpolate = true,
                                          .gain = gain};
    return create(link, options, longest, error);
}

void dfrc_channel_move_paths(dfrc_channel *channel, const dfrc_path *paths) {
    memcpy(channel->given, paths, sizeof *paths * (size_t)channel->options.path_count);
    start_given_paths(channel);
    find_stretches(channel);
    build_response(channel);
}

void dfrc_channel_destroy(dfrc_channel *channel) {
    if (channel)
        dfrc_link_destroy(channel->link);
    dfrc_object_destroy(channel);
}

/* Two real filters, by the taps' real and imaginary parts, make the complex one. */
static void filter(dfrc_channel *channel, const dfrc_cf32 *oldest, dfrc_cf32 *out, int count) {
    for (int i = 0; i < channel->stretch_count; i++) {
        const stretch s = channel->stretches[i];
        const dfrc_product product = {.a = (const float *)(channel->response + s.first),
                                      .a_row_step = 1,
                                      .a_step = 2,
                                      .b = (const float *)(oldest + s.first),
                                      .b_step = 2,
                                      .c = channel->parts,
                                      .c_step = 2 * CHUNK,
                                      .rows = 2,
                                      .depth = s.length,
                                      .columns = padded(2 * count),
                                      .accumulate = i > 0};
        channel->kernels->multiply(&product);
    }
    const float *by_re = channel->parts, *by_im = by_re + 2 * CHUNK;
    float *sum = (float *)out;
    for (int n = 0; n < 2 * count; n += 2) {
        sum[n] = by_re[n] - by_im[n + 1];
        sum[n + 1] = by_re[n + 1] + by_im[n];
    }
}

void dfrc_channel_process(dfrc_channel *channel, const dfrc_cf32 *in, dfrc_cf32 *out,
                          size_t count) {
    const int kept = channel->span - 1;
    while (count > 0) {
        if (channel->hold == 0)
            next_pri(channel);
        const int length = (int)min_size(count, (size_t)min_int(CHUNK, channel->hold));
        if (channel->filled + length > 2 * channel->span + SPARE) {
            memmove(channel->line, channel->line + channel->filled - kept,
                    sizeof *in * (size_t)kept);
            channel->filled = kept;
        }
        memcpy(channel->line + channel->filled, in, sizeof *in * (size_t)length);
        filter(channel, channel->line + channel->filled - kept, out, length);
        channel->filled += length;
        channel->hold -= length;
        in += length;
        out += length;
        count -= (size_t)length;
    }
}

void dfrc_channel_set_gain(dfrc_channel *channel, double gain) {
    channel->options.gain = gain;
    build_response(channel);
}
