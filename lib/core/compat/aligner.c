/* Release 1.0's frame aligner: sync writes into a queue, and frames leave it once the test for a
 * tag has spoken. */
#include "compat/echo_presence.h"
#include "decode/presence.h"

#include <dfrc/aligner.h>

struct dfrc_aligner {
    dfrc_arena arena;
    dfrc_sync *sync;
    bool blind;
    dfrc_frame_queue queue;
    dfrc_echo_presence presence;
    dfrc_sync_output held; /* the rest of each queued frame, by slot */
    dfrc_frame_info latest;
};

dfrc_aligner_options dfrc_aligner_defaults(void) {
    return (dfrc_aligner_options){
        .timing = DFRC_TIMING_BLIND, .false_alarm = 1e-6, .min_rho_db = -55};
}

static dfrc_sync *create_sync(const dfrc_link *link, const dfrc_aligner_options *o,
                              dfrc_error *error) {
    const dfrc_cf32 dc = (float)o->dc_re + I * (float)o->dc_im;
    dfrc_sync_settings settings;
    dfrc_sync_settings_init(&settings, sizeof settings);
    settings.range_bins = o->range_bins;
    settings.timing = o->timing;
    settings.offset = o->offset;
    settings.clock_ppm = o->clock_ppm;
    settings.carrier_offset = o->carrier_offset;
    settings.dc = &dc;
    settings.max_carrier_offset = o->max_carrier_offset;
    settings.min_echo_db = o->min_rho_db;
    return dfrc_sync_create(link, &settings, error);
}

static bool create_queue(dfrc_aligner *a, const dfrc_link *link, const dfrc_aligner_options *o,
                         dfrc_error *error) {
    dfrc_arena *arena = &a->arena;
    dfrc_sync_output *held = &a->held;
    const int slots = a->blind ? dfrc_echo_presence_slots(link) : 1;
    (void)queue_init(&a->queue, arena, slots, link->sizes.frame_size);
    held->echo_stride = (size_t)(link->spec.pulses * dfrc_echo_length(link, o->range_bins));
    held->echoes = TAKE(arena, dfrc_cf32, (size_t)slots * held->echo_stride);
    held->sample = TAKE(arena, int64_t, slots);
    held->carrier_offset = TAKE(arena, float, slots);
    held->clock_ppm = TAKE(arena, float, slots);
    held->snr_sr_db = TAKE(arena, float, slots);
    held->echo_db = TAKE(arena, float, slots);
    held->noise_var = TAKE(arena, float, slots);
    return a->blind ? dfrc_echo_presence_init(&a->presence, arena, link, &a->queue, o->false_alarm,
                                              o->min_rho_db, error)
                    : dfrc_arena_check(arena, error);
}

dfrc_aligner *dfrc_aligner_create(const dfrc_link *link, const dfrc_aligner_options *options,
                                  dfrc_error *error) {
    const dfrc_aligner_options o = options ? *options : dfrc_aligner_defaults();
    dfrc_aligner *a = dfrc_presence_check(o.false_alarm, o.min_rho_db, error)
                          ? dfrc_object_create(sizeof *a, error)
                          : NULL;
    if (!a)
        return NULL;
    a->blind = o.timing == DFRC_TIMING_BLIND;
    a->sync = create_sync(link, &o, error);
    if (a->sync && create_queue(a, link, &o, error))
        return a;
    dfrc_aligner_destroy(a);
    return NULL;
}

void dfrc_aligner_destroy(dfrc_aligner *aligner) {
    if (!aligner)
        return;
    dfrc_echo_presence_free(&aligner->presence);
    dfrc_sync_destroy(aligner->sync);
    dfrc_object_destroy(aligner);
}

void dfrc_aligner_reset(dfrc_aligner *aligner) {
    dfrc_sync_reset(aligner->sync);
    queue_reset(&aligner->queue);
    dfrc_echo_presence_reset(&aligner->presence);
    aligner->latest = (dfrc_frame_info){0};
}

/* Has sync write one frame into the queue, if the samples suffice. */
static dfrc_progress take_frame(dfrc_aligner *a, const dfrc_cf32 *in, size_t count) {
    dfrc_frame_queue *queue = &a->queue;
    const dfrc_sync_output *held = &a->held;
    const size_t slot = queue_free(queue).first;
    const dfrc_sync_output row = {.size = sizeof row,
                                  .frames = queue_frame(queue, slot),
                                  .echoes = held->echoes + slot * held->echo_stride,
                                  .flags = queue->flags + slot,
                                  .sample = held->sample + slot,
                                  .carrier_offset = held->carrier_offset + slot,
                                  .clock_ppm = held->clock_ppm + slot,
                                  .snr_sr_db = held->snr_sr_db + slot,
                                  .echo_db = held->echo_db + slot,
                                  .noise_var = held->noise_var + slot};
    dfrc_progress done;
    (void)dfrc_sync_process(a->sync, &in, count, &row, 1, &done, NULL);
    queue->received += (int64_t)done.produced;
    if (a->blind)
        dfrc_echo_presence_update(&a->presence);
    else
        queue->decided = queue->received;
    return done;
}

static void give_frame(dfrc_aligner *a, const dfrc_aligner_output *out, size_t n) {
    dfrc_frame_queue *queue = &a->queue;
    const dfrc_sync_output *held = &a->held;
    const size_t slot = queue_slot(queue, queue->released++), echo_size = held->echo_stride;
    const bool heard = !a->blind || (queue->present[slot] >> DFRC_TAG & 1);
    a->latest =
        (dfrc_frame_info){.sample = held->sample[slot],
                          .carrier_offset = held->carrier_offset[slot],
                          .clock_ppm = held->clock_ppm[slot],
                          .snr_sr_db = held->snr_sr_db[slot],
                          .rho_db = heard ? held->echo_db[slot] : -INFINITY,
                          .noise_var = held->noise_var[slot],
                          .flags = (queue->flags[slot] & (DFRC_FRAME_FIRST | DFRC_FRAME_SILENT)) |
                                   (heard ? DFRC_FRAME_TAG_HEARD : 0)};
    memcpy(out->frames + n * stride_or(out->stride, (int)queue->frame_size),
           queue_frame(queue, slot), sizeof(dfrc_cf32) * queue->frame_size);
    if (out->echoes)
        memcpy(out->echoes + n * stride_or(out->echo_stride, (int)echo_size),
               held->echoes + slot * echo_size, sizeof(dfrc_cf32) * echo_size);
    if (out->info)
        out->info[n] = a->latest;
}

dfrc_progress dfrc_aligner_process(dfrc_aligner *aligner, const dfrc_cf32 *in, size_t count,
                                   const dfrc_aligner_output *output, size_t capacity) {
    dfrc_progress done = {0, 0};
    while (done.produced < capacity) {
        if (aligner->queue.released < aligner->queue.decided) {
            give_frame(aligner, output, done.produced++);
            continue;
        }
        const dfrc_progress step =
            take_frame(aligner, count ? in + done.consumed : in, count - done.consumed);
        done.consumed += step.consumed;
        if (step.produced == 0)
            break;
    }
    return done;
}

void dfrc_aligner_mark_frame(dfrc_aligner *aligner) {
    dfrc_sync_mark_frame(aligner->sync);
}

void dfrc_aligner_mark_gap(dfrc_aligner *aligner, int64_t missing) {
    dfrc_sync_mark_gap(aligner->sync, missing);
}

void dfrc_aligner_finish(dfrc_aligner *aligner) {
    dfrc_sync_finish(aligner->sync);
}

dfrc_aligner_status dfrc_aligner_get_status(const dfrc_aligner *aligner) {
    const dfrc_frame_queue *queue = &aligner->queue;
    const bool heard = aligner->latest.flags & DFRC_FRAME_TAG_HEARD;
    dfrc_sync_status sync;
    dfrc_sync_get_status(aligner->sync, &sync, sizeof sync);
    dfrc_aligner_status status = {.locked = sync.state != DFRC_SYNC_SEARCHING ||
                                            queue->released < queue->received,
                                  .latest = aligner->latest,
                                  .samples = sync.samples,
                                  .frames = (uint64_t)queue->released,
                                  .locks = sync.locks,
                                  .rejected = sync.rejected,
                                  .taps_needed = heard ? sync.all_taps : sync.direct_taps};
    if (aligner->blind && !heard)
        status.latest.rho_db = -INFINITY;
    return status;
}

void dfrc_aligner_get_profile(const dfrc_aligner *aligner, float *str, float *sr) {
    dfrc_sync_get_profile(aligner->sync, sr, str);
}
