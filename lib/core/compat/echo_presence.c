#include "compat/echo_presence.h"

/* In chunks: from one test to the next while nothing changes, which makes the tests a small part of
 * the decoder's work; and the most that a verdict may take, which bounds the delay. */
enum { INTERVAL_CHUNKS = 2, VERDICT_CHUNKS = 4 };
/* Frames at the start of a run that are all tested, since a tag that times itself joins late. With
 * this number the later tests fall on the last of each batch from blind sync, and add no delay. */
enum { OPENING_FRAMES = 63 };

int dfrc_echo_presence_slots(const dfrc_link *link) {
    return (2 * INTERVAL_CHUNKS + VERDICT_CHUNKS) * dfrc_chunk_frames(link);
}

bool dfrc_echo_presence_init(dfrc_echo_presence *presence, dfrc_arena *arena, const dfrc_link *link,
                             dfrc_frame_queue *queue, double false_alarm, double min_rho_db,
                             dfrc_error *error) {
    const int chunk = dfrc_chunk_frames(link);
    *presence = (dfrc_echo_presence){.queue = queue, .interval = INTERVAL_CHUNKS * chunk};
    presence->statistics = TAKE(arena, double, dfrc_echo_presence_slots(link));
    dfrc_echo_test_init(&presence->test, false_alarm, VERDICT_CHUNKS * chunk);
    dfrc_echo_presence_reset(presence);
    const dfrc_kernels *kernels = dfrc_kernels_select(NULL, error);
    return kernels &&
           dfrc_fitter_init(&presence->fitter, arena, link, kernels, 0, min_rho_db, error);
}

void dfrc_echo_presence_free(dfrc_echo_presence *presence) {
    dfrc_fitter_free(&presence->fitter);
}

static void start_run(dfrc_echo_presence *p) {
    p->next_test = p->run_start = p->seen;
    p->last_test = p->seen - 1;
    dfrc_echo_test_restart(&p->test);
}

void dfrc_echo_presence_reset(dfrc_echo_presence *presence) {
    presence->seen = 0;
    dfrc_echo_test_reset(&presence->test);
    start_run(presence);
}

static dfrc_fit fit_frame(dfrc_echo_presence *p, int64_t frame) {
    const dfrc_link *link = p->fitter.link;
    const int window = link->sizes.window;
    copy_rows(p->fitter.rows, row_stride(window),
              queue_frame(p->queue, queue_slot(p->queue, frame)), window, link->spec.pulses,
              window);
    return dfrc_fit_frame(&p->fitter);
}

/* Decides the frames before `last` that are still open. */
static void decide(dfrc_echo_presence *p, int64_t last, bool with_tag) {
    dfrc_frame_queue *queue = p->queue;
    const uint32_t senders = with_tag ? (1u << p->fitter.link->senders) - 1 : 1u << DFRC_SOURCE;
    for (; queue->decided < last; queue->decided++) {
        const size_t slot = queue_slot(queue, queue->decided);
        queue->present[slot] = queue->flags[slot] & DFRC_FRAME_SILENT ? 0 : senders;
    }
}

/* How many of the open frames before `last` hold the tag, from one end. */
static int frames_with_tag(dfrc_echo_presence *p, int64_t last, dfrc_direction direction) {
    const int64_t first = p->queue->decided;
    for (int64_t frame = first; frame < last; frame++)
        p->statistics[frame - first] = fit_frame(p, frame).echo_statistic;
    return dfrc_change_point(&p->test.sequence, p->statistics, (int)(last - first), direction);
}

/* The same, where the tag may have come or gone among them. */
static void decide_across_change(dfrc_echo_presence *p, int64_t last, bool before, bool after) {
    if (before && !after)
        decide(p, p->queue->decided + frames_with_tag(p, last, FROM_FRONT), true);
    else if (after && !before)
        decide(p, last - frames_with_tag(p, last, FROM_BACK), false);
    decide(p, last, after);
}

static bool hears_tag(const dfrc_echo_presence *p) {
    return p->test.state == ECHO_PRESENT;
}

static void test_frame(dfrc_echo_presence *p, int64_t frame) {
    const bool before = hears_tag(p);
    const dfrc_fit fit = fit_frame(p, frame);
    const bool settled = dfrc_echo_test_add(&p->test, &fit, frame);
    if (settled)
        decide_across_change(p, frame + 1, before, hears_tag(p));
    p->last_test = frame;
    p->next_test = frame + (settled && frame - p->run_start >= OPENING_FRAMES ? p->interval : 1);
}

void dfrc_echo_presence_end_run(dfrc_echo_presence *presence) {
    dfrc_echo_presence *p = presence;
    if (p->last_test < p->seen - 1)
        test_frame(p, p->seen - 1);
    decide_across_change(p, p->seen, hears_tag(p), false);
    start_run(p);
}

void dfrc_echo_presence_update(dfrc_echo_presence *presence) {
    dfrc_echo_presence *p = presence;
    while (p->seen < p->queue->received) {
        const uint32_t flags = p->queue->flags[queue_slot(p->queue, p->seen)];
        if (flags & DFRC_FRAME_FIRST)
            dfrc_echo_presence_end_run(p);
        if (p->seen++ == p->next_test)
            test_frame(p, p->next_test);
        if (flags & DFRC_FRAME_LAST)
            dfrc_echo_presence_end_run(p);
    }
}
