/* The decoder stage: frames wait until it is known who is in them, and then go through a rule. */
#include "decode/decoder.h"

#include "decode/presence.h"

/* With threads, the queue holds this many times as much, so that each has enough to do. */
enum { THREADED_QUEUE = 8 };

struct dfrc_decoder {
    dfrc_arena arena;
    dfrc_runner *runner;
    bool detects_presence;
    dfrc_frame_queue queue;
    dfrc_presence presence;
};

static dfrc_decoder_settings default_settings(void) {
    return (dfrc_decoder_settings){.options = dfrc_decoder_defaults(),
                                   .antennas = 1,
                                   .detect_presence = true,
                                   .false_alarm = 1e-6,
                                   .min_rho_db = -55};
}

void dfrc_decoder_settings_init(dfrc_decoder_settings *settings, size_t size) {
    const dfrc_decoder_settings defaults = default_settings();
    dfrc_sized_write(settings, size, &defaults, sizeof defaults);
}

static bool create_presence(dfrc_decoder *d, const dfrc_link *link, const dfrc_decoder_settings *s,
                            dfrc_error *error) {
    if ((dfrc_runner_kind(d->runner)->traits & DFRC_NEEDS_CHANNELS) ||
        s->options.start == DFRC_START_GIVEN)
        return dfrc_fail(error,
                         "decoder '%s' cannot be told true channels or a start while it detects "
                         "presence; turn detect_presence off",
                         dfrc_runner_kind(d->runner)->name);
    (void)queue_init(&d->queue, &d->arena,
                     dfrc_presence_slots(link) * (s->options.threads == 1 ? 1 : THREADED_QUEUE),
                     s->antennas * link->sizes.frame_size);
    return dfrc_presence_init(&d->presence, &d->arena, link, &d->queue, s->false_alarm,
                              s->min_rho_db, error);
}

dfrc_decoder *dfrc_decoder_create_with(const dfrc_link *link, const dfrc_decoder_settings *settings,
                                       dfrc_error *error) {
    dfrc_decoder_settings s = default_settings();
    if ((settings &&
         !dfrc_sized_read(SIZED(dfrc_decoder_settings, min_rho_db), &s, settings, error)) ||
        !dfrc_presence_check(s.false_alarm, s.min_rho_db, error))
        return NULL;
    dfrc_decoder *d = dfrc_object_create(sizeof *d, error);
    if (!d)
        return NULL;
    d->detects_presence = s.detect_presence;
    d->runner = dfrc_runner_create(link, s.name, &s.options, s.antennas, error);
    if (d->runner && (!d->detects_presence || create_presence(d, link, &s, error)))
        return d;
    dfrc_decoder_destroy(d);
    return NULL;
}

void dfrc_decoder_destroy(dfrc_decoder *decoder) {
    if (!decoder)
        return;
    dfrc_presence_free(&decoder->presence);
    dfrc_runner_destroy(decoder->runner);
    dfrc_object_destroy(decoder);
}

void dfrc_decoder_reset(dfrc_decoder *decoder) {
    dfrc_runner_reset(decoder->runner);
    queue_reset(&decoder->queue);
    dfrc_presence_reset(&decoder->presence);
}

const dfrc_decoder_kind *dfrc_decoder_get_kind(const dfrc_decoder *decoder) {
    return dfrc_runner_kind(decoder->runner);
}

const char *dfrc_decoder_get_simd(const dfrc_decoder *decoder) {
    return dfrc_runner_simd(decoder->runner);
}

bool dfrc_decoder_detects_presence(const dfrc_decoder *decoder) {
    return decoder->detects_presence;
}

/* Queues frames `first` .. `last` - 1 of the input, as far as there is room. Returns how many. */
static size_t take_frames(dfrc_decoder *d, const dfrc_frame_batch *in, size_t first, size_t last) {
    dfrc_frame_queue *queue = &d->queue;
    const dfrc_slots room = queue_free(queue);
    const size_t count = min_size(room.count, last - first),
                 stride = stride_or(in->stride, (int)queue->frame_size);
    for (size_t i = 0; i < count; i++) {
        memcpy(queue_frame(queue, room.first + i), in->frames + (first + i) * stride,
               sizeof(dfrc_cf32) * queue->frame_size);
        queue->flags[room.first + i] = in->frame_flags ? in->frame_flags[first + i] : 0;
    }
    queue->received += (int64_t)count;
    dfrc_presence_update(&d->presence);
    return count;
}

/* Decodes decided frames into rows `first` .. `last` - 1 of the output. Returns how many. */
static size_t give_frames(dfrc_decoder *d, const dfrc_decisions *out, size_t first, size_t last) {
    dfrc_frame_queue *queue = &d->queue;
    const dfrc_slots ready = queue_ready(queue);
    const size_t count = min_size(ready.count, last - first);
    const dfrc_frame_batch batch = {.frames = queue_frame(queue, ready.first),
                                    .frame_flags = queue->flags + ready.first,
                                    .present = queue->present + ready.first};
    dfrc_runner_decode(d->runner, &batch, count, out, first);
    queue->released += (int64_t)count;
    return count;
}

static bool check_input(const dfrc_decoder *d, const dfrc_frame_batch *in, size_t count,
                        dfrc_error *error) {
    if (d->detects_presence && in->present)
        return dfrc_fail(error, "this decoder detects presence itself; leave `present` NULL, or "
                                "turn detect_presence off");
    return count == 0 || dfrc_runner_check(d->runner, in, error);
}

bool dfrc_decoder_process(dfrc_decoder *decoder, const dfrc_frame_batch *input, size_t count,
                          const dfrc_decisions *output, size_t capacity, dfrc_progress *done,
                          dfrc_error *error) {
    dfrc_frame_batch in = {0};
    dfrc_decisions out = {0};
    *done = (dfrc_progress){0, 0};
    if (input && !dfrc_sized_read(SIZED(dfrc_frame_batch, start), &in, input, error))
        return false;
    if (count > 0 && !in.frames)
        return dfrc_fail(error, "count is %zu, but frames is NULL", count);
    if (!dfrc_sized_read(SIZED(dfrc_decisions, objective), &out, output, error) ||
        !check_input(decoder, &in, count, error))
        return false;
    if (!decoder->detects_presence) {
        done->consumed = done->produced = min_size(count, capacity);
        dfrc_runner_decode(decoder->runner, &in, done->produced, &out, 0);
        return true;
    }
    for (size_t taken = 1, given = 1; taken > 0 || given > 0;) {
        done->consumed += taken = take_frames(decoder, &in, done->consumed, count);
        done->produced += given = give_frames(decoder, &out, done->produced, capacity);
    }
    return true;
}

void dfrc_decoder_finish(dfrc_decoder *decoder) {
    if (decoder->detects_presence)
        dfrc_presence_end_run(&decoder->presence);
}
