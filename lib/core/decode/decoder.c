/* The decoder stage: a rule, and the wait until it is known who is in a frame. */
#include "decode/decoder.h"

#include "decode/holder.h"
#include "learn/learning.h"

/* Slots for frames that are decided. With threads there are more, so that each has enough to do. */
enum { SPARE_SLOTS = 32, THREADED_SPARE_SLOTS = 512 };

static const char LEARNING[] = "learning";

struct dfrc_decoder {
    dfrc_arena arena;
    const dfrc_link *link; /* the runner holds it */
    dfrc_runner *runner;
    /* The learning rule: the runner itself, one that only serves presence, or NULL. */
    dfrc_runner *learner;
    bool detects_presence;
    size_t trace_size;
    dfrc_holder holder;
};

static dfrc_decoder_settings default_settings(void) {
    return (dfrc_decoder_settings){.options = dfrc_decoder_defaults(),
                                   .antennas = 1,
                                   .detect_presence = true,
                                   .false_alarm = 1e-9,
                                   .min_rho_db = -80};
}

void dfrc_decoder_settings_init(dfrc_decoder_settings *settings, size_t size) {
    const dfrc_decoder_settings defaults = default_settings();
    dfrc_sized_write(settings, size, &defaults, sizeof defaults);
}

static bool create_holder(dfrc_decoder *d, const dfrc_decoder_settings *s, dfrc_error *error) {
    if ((dfrc_runner_kind(d->runner)->traits & DFRC_NEEDS_CHANNELS) ||
        s->options.start == DFRC_START_GIVEN)
        return dfrc_fail(error,
                         "decoder '%s' cannot be told true channels or a start while it detects "
                         "presence; turn detect_presence off",
                         dfrc_runner_kind(d->runner)->name);
    const bool threaded = !d->learner && s->options.threads != 1;
    if (!d->learner) {
        dfrc_decoder_options options = dfrc_decoder_defaults();
        options.simd = s->options.simd;
        d->learner = dfrc_runner_create(d->link, LEARNING, &options, s->antennas, error);
    }
    if (d->learner)
        (void)dfrc_holder_init(&d->holder, &d->arena, d->link, d->learner, s,
                               DFRC_MOST_HELD_FRAMES +
                                   (threaded ? THREADED_SPARE_SLOTS : SPARE_SLOTS));
    return d->learner && dfrc_arena_check(&d->arena, error);
}

dfrc_decoder *dfrc_decoder_create_with(const dfrc_link *link, const dfrc_decoder_settings *settings,
                                       dfrc_error *error) {
    dfrc_decoder_settings s = default_settings();
    if ((settings &&
         !dfrc_sized_read(SIZED(dfrc_decoder_settings, min_rho_db), &s, settings, error)) ||
        !dfrc_presence_check(s.false_alarm, s.min_rho_db, error))
        return NULL;
    const bool papers = s.options.penalty == DFRC_L1 || s.options.start != DFRC_START_NON_ITERATIVE;
    if (papers && !s.name && s.antennas > 1) {
        dfrc_set_error(error,
                       "the l1 penalty and a start belong to the paper's decoders, which read one "
                       "antenna, not %d",
                       s.antennas);
        return NULL;
    }
    dfrc_decoder *d = dfrc_object_create(sizeof *d, error);
    if (!d)
        return NULL;
    d->detects_presence = s.detect_presence;
    d->link = link;
    d->trace_size = (size_t)s.options.max_iterations + 1;
    const char *name = s.name || papers ? s.name : LEARNING;
    d->runner = dfrc_runner_create(link, name, &s.options, s.antennas, error);
    d->learner = name && strcmp(name, LEARNING) == 0 ? d->runner : NULL;
    if (d->runner && (!d->detects_presence || create_holder(d, &s, error)))
        return d;
    dfrc_decoder_destroy(d);
    return NULL;
}

void dfrc_decoder_destroy(dfrc_decoder *decoder) {
    if (!decoder)
        return;
    if (decoder->learner != decoder->runner)
        dfrc_runner_destroy(decoder->learner);
    dfrc_runner_destroy(decoder->runner);
    dfrc_object_destroy(decoder);
}

void dfrc_decoder_reset(dfrc_decoder *decoder) {
    dfrc_runner_reset(decoder->runner);
    if (decoder->learner)
        dfrc_runner_reset(decoder->learner);
    dfrc_holder_reset(&decoder->holder);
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
    const size_t count = min_size(queue_free(&d->holder.queue).count, last - first);
    dfrc_holder_add(&d->holder, in, first, first + count);
    return count;
}

/* Writes decided frames into rows `first` .. `last` - 1 of the output. Returns how many. */
static size_t give_frames(dfrc_decoder *d, const dfrc_decisions *out, size_t first, size_t last) {
    dfrc_frame_queue *queue = &d->holder.queue;
    const dfrc_slots ready = queue_ready(queue);
    const size_t count = min_size(ready.count, last - first);
    const dfrc_frame_batch batch = {.frames = queue_frame(queue, ready.first),
                                    .frame_flags = queue->flags + ready.first,
                                    .present = queue->present + ready.first};
    if (d->runner != d->learner)
        dfrc_runner_decode(d->runner, &batch, count, out, first);
    else if (out->objective)
        memset(out->objective + first * d->trace_size, 0, sizeof(double) * count * d->trace_size);
    for (size_t i = 0; i < count; i++)
        dfrc_holder_give(&d->holder, ready.first + i, out, first + i, d->runner == d->learner);
    queue->released += (int64_t)count;
    return count;
}

static bool check_input(const dfrc_decoder *d, const dfrc_frame_batch *in, size_t count,
                        dfrc_error *error) {
    if (count > 0 && !in->frames)
        return dfrc_fail(error, "count is %zu, but frames is NULL", count);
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
    if ((input && !dfrc_sized_read(SIZED(dfrc_frame_batch, start), &in, input, error)) ||
        !dfrc_sized_read(SIZED(dfrc_decisions, snr), &out, output, error) ||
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
        dfrc_holder_flush(&decoder->holder);
}

bool dfrc_decoder_get_tag_status(const dfrc_decoder *decoder, int sender, dfrc_tag_status *status,
                                 size_t size) {
    if (!decoder->learner || sender < DFRC_TAG || sender >= decoder->link->senders)
        return false;
    dfrc_tag_status whole = {.heard = !decoder->detects_presence ||
                                      decoder->holder.presence[sender].heard};
    dfrc_learning_report(dfrc_runner_state(decoder->learner), sender, &whole);
    dfrc_sized_write(status, size, &whole, sizeof whole);
    return true;
}
