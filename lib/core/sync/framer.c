#include "sync/framer.h"

/* A frame's mean direct energy over the noise variance. Below this, a fade could pass for a silent
 * source. */
static const double STRONG_SOURCE = 1000;
/* A frame is silent if the sum of its pulses has no more energy than noise gives, plus this many
 * deviations. */
static const double SILENCE_THRESHOLD = 4;
/* A first pulse with this many times the noise's energy spares that sum. */
static const double LOUD_PULSE = 3;
/* The noise is the frame's own, times the first for safety, since a lower gain lowers it before the
 * tracker knows. Under the second share of the tracker's, it is only what DC leaves in a run of 0.
 */
static const double NOISE_ALLOWANCE = 1.5, LEAST_NOISE_SHARE = 1e-4;

bool dfrc_framer_init(dfrc_framer *framer, dfrc_arena *arena, dfrc_sampler *sampler,
                      dfrc_front_end *front, const dfrc_tracker *tracker, int echo_length) {
    const int rows = sampler->history->antennas * sampler->link->spec.pulses;
    *framer = (dfrc_framer){
        .sampler = sampler, .front = front, .tracker = tracker, .echo_length = echo_length};
    framer->rows = TAKE(arena, dfrc_cf32, rows * row_stride(sampler->link->sizes.window));
    framer->echo_rows = TAKE(arena, dfrc_cf32, rows * row_stride(echo_length));
    framer->pulse_noise = TAKE(arena, float, rows);
    return !arena->failed;
}

void dfrc_framer_reset(dfrc_framer *framer) {
    framer->phase = 1;
    framer->measured = (dfrc_measurements){0};
}

static void read_tracker(dfrc_measurements *m, const dfrc_tracker *tracker) {
    const dfrc_link *link = tracker->link;
    const dfrc_track *track = tracker->track;
    const dfrc_profile *profile = &tracker->profile;
    const double direct = dfrc_profile_power(profile, DIRECT);
    m->updates = tracker->updates;
    for (int path = 0; path < PATH_KINDS; path++) {
        const dfrc_extent extent = dfrc_profile_extent(profile, path + 1);
        m->taps_needed[path] = extent.last - extent.first + 1;
        /* Before the window lie only a fractional delay's tail, and what a jump left behind. */
        if (path == DIRECT)
            m->first_path = max_int(extent.first, 0);
        for (int i = 0; i < profile->delays; i++)
            m->profile[path][i] = (float)max_real(0, profile->power[path][i]);
    }
    m->noise_var = profile->noise_var;
    m->direct_energy = direct * link->sizes.word_energy * link->spec.pulses;
    m->clock_ppm = (float)((track->time.rate / link->sizes.frame_samples - 1) * 1e6);
    m->carrier_offset = (float)(track->carrier.value / track->time.rate * link->sizes.sample_rate);
    m->snr_sr_db =
        (float)to_db(direct * link->sizes.word_energy / (paper_paths(link) * profile->noise_var));
    m->echo_db = (float)to_db(dfrc_profile_power(profile, MODULATED) / direct);
}

/* The noise is taken to be `most_noise` at most. */
static bool hears_source(const dfrc_framer *f, int antenna, double most_noise) {
    const dfrc_kernels *kernels = f->sampler->kernels;
    const int window = f->sampler->link->sizes.window, stride = row_stride(window),
              pulses = f->sampler->link->spec.pulses;
    dfrc_cf32 *sum = f->sampler->row;
    const double total = kernels->sum_rows((float *)sum, (const float *)framer_rows(f, antenna),
                                           pulses, 2 * stride),
                 direct = crealf(kernels->dot(sum, sum, stride)) / pulses,
                 noise = clamp(NOISE_ALLOWANCE * (total - direct) / ((pulses - 1) * window),
                               LEAST_NOISE_SHARE * f->measured.noise_var, most_noise);
    return direct > noise * (window + SILENCE_THRESHOLD * sqrt(window));
}

static bool is_silent(const dfrc_framer *f, int followed) {
    const int window = f->sampler->link->sizes.window;
    const dfrc_cf32 *rows = framer_rows(f, followed);
    const double noise_var = f->measured.noise_var;
    if (f->measured.direct_energy < STRONG_SOURCE * noise_var ||
        !(crealf(f->sampler->kernels->dot(rows, rows, row_stride(window))) <=
          LOUD_PULSE * window * noise_var))
        return false;
    for (int antenna = 0; antenna < f->sampler->history->antennas; antenna++)
        if (hears_source(f, antenna, antenna == followed ? noise_var : INFINITY))
            return false;
    return true;
}

static void cut_antenna(dfrc_framer *f, const dfrc_track *track, int64_t frame, int antenna) {
    const dfrc_link *link = f->sampler->link;
    const int pulses = link->spec.pulses;
    dfrc_front_antenna *front = &f->front->antenna[antenna];
    dfrc_cf32 *rows = framer_rows(f, antenna);
    dfrc_region region = {.antenna = antenna,
                          .frame = frame,
                          .rows = pulses,
                          .chips = link->sizes.window,
                          .phase = f->phase};
    /* The track's DC is that of a frame up to an interval later, which may be behind a step. */
    if (f->tracker && f->front->silence.length > 0) {
        dfrc_sample_silence(f->sampler, track, antenna, frame, &front->dc,
                            f->pulse_noise + antenna * pulses);
        region.dc = &front->dc;
    }
    dfrc_sample(f->sampler, track, &region, rows);
    const dfrc_turned_frame turned = {rows, f->phase, track_carrier(track, frame),
                                      front_end_image(f->front, antenna)};
    if (f->tracker &&
        dfrc_image_learn(&front->image, link, f->sampler->kernels, &turned, f->sampler->row) &&
        f->front->cleans)
        dfrc_sample(f->sampler, track, &region, rows);
    if (f->echo_length) {
        region.first = -MARGIN;
        region.chips = f->echo_length;
        dfrc_sample(f->sampler, track, &region,
                    f->echo_rows + antenna * pulses * row_stride(f->echo_length));
    }
}

void dfrc_framer_cut(dfrc_framer *framer, dfrc_timeline *timeline) {
    dfrc_framer *f = framer;
    const dfrc_link *link = f->sampler->link;
    const dfrc_track *track = &timeline->track;
    const int64_t frame = timeline->next++;
    for (int antenna = 0; antenna < f->sampler->history->antennas; antenna++)
        cut_antenna(f, track, frame, antenna);
    f->phase *= turn(-track_carrier(track, frame));
    /* One Newton step keeps its length at 1. */
    f->phase *= (3 - norm(f->phase)) / 2;

    if (f->tracker && f->tracker->updates != f->measured.updates)
        read_tracker(&f->measured, f->tracker);
    f->flags = (timeline->run_frames++ == 0 ? DFRC_FRAME_FIRST : 0) |
               (f->tracker && is_silent(f, track->antenna) ? DFRC_FRAME_SILENT : 0);
    f->sample_index = max_index(0, track->base + (int64_t)floor(track_time(track, frame) + 0.5) +
                                       f->measured.first_path * link->spec.samples_per_chip);
}

static void write_value(float *column, size_t row, float value) {
    if (column)
        column[row] = value;
}

void dfrc_framer_write(const dfrc_framer *framer, const dfrc_sync_output *output, size_t row) {
    const dfrc_link *link = framer->sampler->link;
    const dfrc_measurements *m = &framer->measured;
    const int rows = framer->sampler->history->antennas * link->spec.pulses,
              window = link->sizes.window, echo = framer->echo_length;
    copy_rows(output->frames + row * stride_or(output->stride, rows * window), window, framer->rows,
              row_stride(window), rows, window);
    if (output->echoes && echo)
        copy_rows(output->echoes + row * stride_or(output->echo_stride, rows * echo), echo,
                  framer->echo_rows, row_stride(echo), rows, echo);
    if (output->pulse_noise)
        memcpy(output->pulse_noise + row * stride_or(output->noise_stride, rows),
               framer->pulse_noise, sizeof(float) * (size_t)rows);
    if (output->flags)
        output->flags[row] = framer->flags;
    if (output->sample)
        output->sample[row] = framer->sample_index;
    write_value(output->carrier_offset, row, m->carrier_offset);
    write_value(output->clock_ppm, row, m->clock_ppm);
    write_value(output->snr_sr_db, row, m->snr_sr_db);
    write_value(output->echo_db, row, m->echo_db);
    write_value(output->noise_var, row, (float)m->noise_var);
}
