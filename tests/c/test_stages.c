/* The contracts of the sync and decoder stages: sized structs, runs, antennas, cuts and marks. */
#include "air.h"

enum { FRAMES = 120, ROOM = 160, FRAME = 330, LENGTH = 1500 };

static recording *plain_recording(void) {
    return record((air_plan){.link = kept_link("paper"),
                             .frames = FRAMES,
                             .snr_sr_db = 30,
                             .rho_db = -10,
                             .tag_from = 30,
                             .tag_until = 90,
                             .seed = 1});
}

typedef struct {
    size_t count;
    dfrc_cf32 *frames;
    uint32_t flags[ROOM];
    int64_t sample[ROOM];
} framed;

static framed *room_for(int antennas) {
    framed *out = NEW(framed, 1);
    out->frames = NEW(dfrc_cf32, ROOM * antennas * FRAME);
    return out;
}

/* Gives sync the samples first .. last - 1, in pieces of random sizes up to `most`. */
static void push(dfrc_sync *sync, const dfrc_cf32 *const *in, int antennas, size_t first,
                 size_t last, int most, framed *out) {
    for (dfrc_progress done = {1, 1}; done.consumed || done.produced; first += done.consumed) {
        const dfrc_cf32 *from[DFRC_MAX_ANTENNAS];
        for (int antenna = 0; antenna < antennas; antenna++)
            from[antenna] = in[antenna] + first;
        const dfrc_sync_output rows = {.size = sizeof rows,
                                       .frames =
                                           out->frames + out->count * (size_t)antennas * FRAME,
                                       .flags = out->flags + out->count,
                                       .sample = out->sample + out->count};
        assert_true(dfrc_sync_process(sync, from, min_size(last - first, 1 + (size_t)below(most)),
                                      &rows, min_size(ROOM - out->count, 1 + (size_t)below(most)),
                                      &done, NULL));
        out->count += done.produced;
    }
}

static dfrc_sync *create_sync(int antennas, dfrc_timing timing) {
    dfrc_sync_settings settings;
    dfrc_sync_settings_init(&settings, sizeof settings);
    settings.antennas = antennas;
    settings.timing = timing;
    return dfrc_sync_create(kept_link("paper"), &settings, NULL);
}

static framed *frame_all(const dfrc_cf32 *const *in, int antennas, size_t count, int most) {
    dfrc_sync *sync = create_sync(antennas, DFRC_TIMING_BLIND);
    framed *out = room_for(antennas);
    push(sync, in, antennas, 0, count, most, out);
    dfrc_sync_finish(sync);
    push(sync, in, antennas, count, count, most, out);
    dfrc_sync_destroy(sync);
    return out;
}

static framed *frame_recording(const recording *r, int most) {
    return frame_all(&(const dfrc_cf32 *){r->samples}, 1, r->count, most);
}

TEST(sync_gives_the_same_frames_however_its_input_is_cut) {
    const recording *r = plain_recording();
    const framed *whole = frame_recording(r, 1 << 30), *pieces = frame_recording(r, 3);
    assert_int_equal(whole->count, FRAMES);
    assert_int_equal(pieces->count, FRAMES);
    assert_memory_equal(whole->frames, pieces->frames, sizeof(dfrc_cf32) * FRAMES * FRAME);
    for (int frame = 0; frame < FRAMES; frame++)
        assert_int_equal(pieces->flags[frame], (frame == 0 ? DFRC_FRAME_FIRST : 0) |
                                                   (frame == FRAMES - 1 ? DFRC_FRAME_LAST : 0));
}

TEST(a_second_antenna_gets_the_same_timing_and_its_own_dc) {
    const recording *r = plain_recording();
    dfrc_cf32 *second = NEW(dfrc_cf32, r->count);
    for (size_t i = 0; i < r->count; i++)
        second[i] = 2 * I * r->samples[i] + 50;
    const framed *one = frame_recording(r, 4096),
                 *two = frame_all((const dfrc_cf32 *[]){r->samples, second}, 2, r->count, 4096);
    assert_int_equal(two->count, FRAMES);
    /* The last frame's interpolator reaches past the input. */
    for (int frame = 0; frame < FRAMES - 1; frame++) {
        const dfrc_cf32 *alone = one->frames + frame * FRAME,
                        *both = two->frames + frame * 2 * FRAME;
        assert_memory_equal(both, alone, sizeof *alone * FRAME);
        for (int i = 0; i < FRAME; i++)
            assert_near(cabs(both[FRAME + i] - 2 * I * alone[i]), 0, 1e-3);
    }
}

static dfrc_sync_state state_of(const dfrc_sync *sync) {
    dfrc_sync_status status;
    dfrc_sync_get_status(sync, &status, sizeof status);
    return status.state;
}

TEST(blind_sync_goes_through_its_states_in_order) {
    const dfrc_cf32 *in = plain_recording()->samples;
    dfrc_sync *sync = create_sync(1, DFRC_TIMING_BLIND);
    framed *out = room_for(1);
    assert_int_equal(state_of(sync), DFRC_SYNC_SEARCHING);
    push(sync, &in, 1, 0, (size_t)40 * LENGTH, 4096, out);
    assert_int_equal(state_of(sync), DFRC_SYNC_PULL_IN);
    push(sync, &in, 1, (size_t)40 * LENGTH, (size_t)100 * LENGTH, 4096, out);
    assert_int_equal(state_of(sync), DFRC_SYNC_TRACKING);
    dfrc_sync_mark_gap(sync, 0);
    push(sync, &in, 1, 0, 0, 4096, out);
    assert_int_equal(state_of(sync), DFRC_SYNC_PULL_IN);
    dfrc_sync_finish(sync);
    push(sync, &in, 1, 0, 0, 4096, out);
    assert_int_equal(state_of(sync), DFRC_SYNC_SEARCHING);
    dfrc_sync_destroy(sync);
}

TEST(marked_timing_gives_nothing_before_a_mark_even_after_a_counted_gap) {
    const dfrc_cf32 *in = plain_recording()->samples;
    dfrc_sync *sync = create_sync(1, DFRC_TIMING_MARKED);
    framed *out = room_for(1);
    push(sync, &in, 1, 0, 2000, 4096, out);
    dfrc_sync_mark_gap(sync, 100);
    push(sync, &in, 1, 2000, (size_t)4 * LENGTH, 4096, out);
    assert_int_equal(out->count, 0);
    dfrc_sync_mark_frame(sync);
    push(sync, &in, 1, (size_t)4 * LENGTH, (size_t)8 * LENGTH, 4096, out);
    assert_int_equal(out->sample[0], 4 * LENGTH);
    dfrc_sync_destroy(sync);
}

TEST(only_a_mark_that_is_out_of_step_starts_a_new_run) {
    const dfrc_cf32 *in = plain_recording()->samples;
    const size_t marks[] = {0, 1500, 3000, 4600, 6100, 9000};
    dfrc_sync *sync = create_sync(1, DFRC_TIMING_MARKED);
    framed *out = room_for(1);
    for (int i = 0; i + 1 < COUNT_OF(marks); i++) {
        dfrc_sync_mark_frame(sync);
        push(sync, &in, 1, marks[i], marks[i + 1], 4096, out);
    }
    for (int i = 0; i + 1 < COUNT_OF(marks); i++) {
        assert_int_equal(out->sample[i], marks[i]);
        assert_int_equal(out->flags[i], i == 0 || i == 3 ? DFRC_FRAME_FIRST : 0);
    }
    dfrc_sync_destroy(sync);
}

/* Decodes frames first .. last - 1 in pieces. Returns the rows that `tag` now has. */
static size_t decode(dfrc_decoder *decoder, const framed *in, size_t first, size_t last,
                     uint32_t *tag, size_t rows) {
    for (dfrc_progress done = {1, 1}; done.consumed || done.produced; first += done.consumed) {
        const dfrc_frame_batch batch = {.size = sizeof batch, .frames = in->frames + first * FRAME};
        const dfrc_decisions out = {.size = sizeof out, .message = {NULL, tag + rows}};
        assert_true(dfrc_decoder_process(decoder, &batch,
                                         min_size(last - first, 1 + (size_t)below(9)), &out,
                                         1 + (size_t)below(9), &done, NULL));
        rows += done.produced;
    }
    return rows;
}

TEST(the_decoder_holds_frames_back_until_it_is_finished_and_loses_none) {
    const recording *r = plain_recording();
    const framed *in = frame_recording(r, 4096);
    dfrc_decoder *decoder = dfrc_decoder_create_with(r->plan.link, NULL, NULL);
    uint32_t tag[ROOM];
    size_t rows = decode(decoder, in, 0, FRAMES, tag, 0);
    assert_true(rows < FRAMES);
    dfrc_decoder_finish(decoder);
    assert_int_equal(decode(decoder, in, FRAMES, FRAMES, tag, rows), FRAMES);
    for (int frame = 0; frame < FRAMES; frame++)
        assert_int_equal(tag[frame],
                         frame >= 30 && frame < 90 ? r->sent[DFRC_TAG][frame] : DFRC_NO_MESSAGE);
    dfrc_decoder_destroy(decoder);
}

TEST(a_struct_with_no_size_is_refused_by_name) {
    const dfrc_link *link = kept_link("paper");
    dfrc_error error;
    assert_refused(dfrc_sync_create(link, &(dfrc_sync_settings){.antennas = 1}, &error), error,
                   "dfrc_sync_settings");
    assert_refused(dfrc_decoder_create_with(link, &(dfrc_decoder_settings){.antennas = 1}, &error),
                   error, "dfrc_decoder_settings");
}

TEST(a_struct_from_a_later_release_is_refused_with_the_cure) {
    struct {
        dfrc_sync_settings known;
        int64_t later;
    } settings = {.later = 1};
    dfrc_error error;
    dfrc_sync_settings_init(&settings.known, sizeof settings);
    assert_int_equal(settings.later, 0);
    assert_refused(dfrc_sync_create(kept_link("paper"), &settings.known, &error), error,
                   "newer library");
}

TEST(a_status_is_not_written_past_its_size) {
    dfrc_sync *sync = create_sync(1, DFRC_TIMING_GIVEN);
    dfrc_sync_status status = {.locks = 77};
    dfrc_sync_get_status(sync, &status, offsetof(dfrc_sync_status, locks));
    assert_int_equal(status.state, DFRC_SYNC_TRACKING);
    assert_int_equal(status.locks, 77);
    dfrc_sync_destroy(sync);
}

TEST(a_missing_antenna_is_named_and_a_drained_decoder_needs_no_input) {
    dfrc_sync *sync = create_sync(2, DFRC_TIMING_BLIND);
    dfrc_decoder *decoder = dfrc_decoder_create_with(kept_link("paper"), NULL, NULL);
    const dfrc_sync_output out = {.size = sizeof out, .frames = NEW(dfrc_cf32, 2 * FRAME)};
    dfrc_progress done;
    dfrc_error error;
    assert_refused(
        dfrc_sync_process(sync, (const dfrc_cf32 *[]){out.frames, NULL}, 1, &out, 1, &done, &error),
        error, "in[1] is NULL");
    assert_true(dfrc_decoder_process(
        decoder, NULL, 0, &(dfrc_decisions){.size = sizeof(dfrc_decisions)}, 1, &done, &error));
    dfrc_decoder_destroy(decoder);
    dfrc_sync_destroy(sync);
}

TEST(the_papers_rules_refuse_a_second_antenna) {
    dfrc_decoder_settings settings;
    dfrc_error error;
    dfrc_decoder_settings_init(&settings, sizeof settings);
    settings.name = "joint";
    settings.antennas = 2;
    assert_refused(dfrc_decoder_create_with(kept_link("paper"), &settings, &error), error,
                   "antenna");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sync_gives_the_same_frames_however_its_input_is_cut),
        cmocka_unit_test(a_second_antenna_gets_the_same_timing_and_its_own_dc),
        cmocka_unit_test(blind_sync_goes_through_its_states_in_order),
        cmocka_unit_test(marked_timing_gives_nothing_before_a_mark_even_after_a_counted_gap),
        cmocka_unit_test(only_a_mark_that_is_out_of_step_starts_a_new_run),
        cmocka_unit_test(the_decoder_holds_frames_back_until_it_is_finished_and_loses_none),
        cmocka_unit_test(a_struct_with_no_size_is_refused_by_name),
        cmocka_unit_test(a_struct_from_a_later_release_is_refused_with_the_cure),
        cmocka_unit_test(a_status_is_not_written_past_its_size),
        cmocka_unit_test(a_missing_antenna_is_named_and_a_drained_decoder_needs_no_input),
        cmocka_unit_test(the_papers_rules_refuse_a_second_antenna),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
