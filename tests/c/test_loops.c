/* The parts of sync, each on input whose answer is known. */
#include "air.h"
#include "sync/lock.h"
#include "sync/slip_detector.h"

enum { TAPS = 3, DELAYS = TAPS + 2 * MARGIN };

static dfrc_arena *new_arena(void) {
    return dfrc_object_create(sizeof(dfrc_arena), NULL);
}

TEST(a_kalman_filter_ignores_one_outlier_and_follows_a_step) {
    dfrc_kalman filter = {.value_var = 0.01, .covariance = 0.001, .rate_var = 0.001};
    dfrc_kalman_correct(&filter, 10, 1);
    assert_near(filter.value, 0, 0);
    for (int i = 0; i < 4; i++)
        dfrc_kalman_correct(&filter, 10 - filter.value, 1);
    assert_near(filter.value, 10, 0.2);
    assert_near(filter.rate, 0, 0.001);
}

static dfrc_profile new_profile(void) {
    return (dfrc_profile){.link = kept_link("paper"),
                          .paths = PAIR,
                          .delays = DELAYS,
                          .power = {NEW(double, DELAYS), NEW(double, DELAYS)}};
}

/* Shows a profile so many frames with these powers over a tap noise of 1, from MARGIN chips before
 * the window on. `echo` may be NULL. Returns whether the last one had jumped. */
static bool show(dfrc_profile *profile, int frames, const double *direct, const double *echo) {
    cf64 taps[PAIR][DELAYS];
    for (int i = 0; i < DELAYS; i++) {
        taps[DIRECT][i] = sqrt(1 + direct[i]);
        taps[DFRC_TAG][i] = sqrt(1 + (echo ? echo[i] : 0));
    }
    const dfrc_estimate estimate = {.fit = {.echo_statistic = echo ? 10 : 0},
                                    .tap_noise = 1,
                                    .taps = {taps[DIRECT], taps[DFRC_TAG]}};
    bool jumped = false;
    for (int frame = 0; frame < frames; frame++)
        jumped = dfrc_profile_learn(profile, &estimate);
    return jumped;
}
#define POWERS(...) ((const double[DELAYS]){__VA_ARGS__})

TEST(frames_without_an_echo_leave_its_profile_alone) {
    dfrc_profile profile = new_profile();
    (void)show(&profile, 10, POWERS([MARGIN] = 1000), POWERS([MARGIN] = 50));
    (void)show(&profile, 100, POWERS([MARGIN] = 1000), NULL);
    assert_near(dfrc_profile_power(&profile, DFRC_TAG), 50, 1e-9);
}

TEST(a_path_that_leaves_the_window_is_a_jump_and_noise_is_none) {
    dfrc_profile profile = new_profile();
    assert_false(show(&profile, 40, POWERS([MARGIN] = 10), NULL));
    assert_true(show(&profile, 1, POWERS([MARGIN - 1] = 100), NULL));
}

TEST(an_echo_in_the_noise_does_not_draw_the_window_off_the_direct_path) {
    const double *direct = POWERS([MARGIN] = 1000, 1000, 1000);
    dfrc_profile faint = new_profile(), clear = new_profile();
    (void)show(&faint, 32, direct, POWERS([MARGIN + TAPS] = 0.5));
    (void)show(&clear, 32, direct, POWERS([MARGIN + TAPS] = 50));
    assert_int_equal(dfrc_profile_move_window(&faint, 0), 0);
    assert_int_equal(dfrc_profile_move_window(&clear, 0), 1);
}

static int taps_for(const double *direct) {
    dfrc_profile profile = new_profile();
    (void)show(&profile, 32, direct, NULL);
    const dfrc_extent extent = dfrc_profile_extent(&profile, 1);
    return extent.last - extent.first + 1;
}

TEST(a_profile_extends_over_its_paths_but_not_their_tails_or_the_noise) {
    /* A delay of half a chip has tails of sinc(1.5)^2 = 4.5% of a whole tap. */
    assert_int_equal(taps_for(POWERS([MARGIN - 1] = 45, 1000, 0, 45)), 3);
    assert_int_equal(taps_for(POWERS([MARGIN] = 10, 0, 0.3)), 1);
    assert_int_equal(taps_for(POWERS([MARGIN] = 0.9, 0, 0.9)), 3);
}

/* The parts, over a whole recording and with the track on its first frame. */
typedef struct {
    dfrc_arena *arena;
    dfrc_history history;
    dfrc_front_end front;
    dfrc_sampler sampler;
    dfrc_track track;
    dfrc_tracker tracker;
    dfrc_acquirer acquirer;
} rig;

static rig *open_rig(const recording *r, double late) {
    const dfrc_link *link = r->plan.link;
    rig *g = NEW(rig, 1);
    g->arena = new_arena();
    g->history = (dfrc_history){.antennas = 1, .samples = {r->samples}, .end = (int64_t)r->count};
    assert_true(dfrc_front_end_init(&g->front, g->arena, link, dfrc_kernels_select(NULL, NULL), 1,
                                    false, NULL));
    assert_true(dfrc_sampler_init(&g->sampler, g->arena, link, dfrc_kernels_select(NULL, NULL),
                                  &g->history, &g->front, link->sizes.window + 2 * MARGIN));
    assert_true(dfrc_tracker_init(&g->tracker, g->arena, &g->sampler, &g->track, -55, NULL));
    assert_true(dfrc_acquirer_init(&g->acquirer, g->arena, &g->tracker, 5, NULL));
    dfrc_track_start(&g->track, link, 0, r->arrival[0] + late, 0);
    return g;
}

static void close_rig(rig *g) {
    dfrc_acquirer_free(&g->acquirer);
    dfrc_tracker_free(&g->tracker);
    dfrc_object_destroy(g->arena);
}

static air_plan plan_for(int frames, double snr_sr_db) {
    return (air_plan){
        .link = kept_link("paper"), .frames = frames, .snr_sr_db = snr_sr_db, .seed = 1};
}

/* Measures a frame with almost no noise, sampling `late` chips after its paths. */
static dfrc_estimate estimate_at(const double *direct, double late) {
    air_plan plan = plan_for(8, 70);
    plan.direct = direct;
    rig *g = open_rig(record(plan), late);
    const dfrc_estimate estimate = dfrc_estimate_frame(&g->tracker.estimator, &g->track, 5);
    close_rig(g);
    return estimate;
}

TEST(the_carrier_is_found_between_the_bins_of_the_spectrum) {
    air_plan plan = plan_for(10, 30);
    plan.cycles = 2.05;
    rig *g = open_rig(record(plan), 0);
    dfrc_find_carrier(&g->acquirer, (dfrc_span){0, 8});
    assert_near(g->track.carrier.value, 2.05, 0.005);
    close_rig(g);
}

TEST(all_frames_of_a_steady_source_are_learnt_from) {
    air_plan plan = plan_for(26, 15);
    for (; plan.seed <= 8; plan.seed++) {
        rig *g = open_rig(record(plan), 0);
        assert_int_equal(dfrc_find_rough_boundary(&g->acquirer, (dfrc_span){0, 24}, 1), 0);
        close_rig(g);
    }
}

TEST(the_lack_of_a_tag_does_not_blur_the_boundary) {
    air_plan plan = plan_for(12, 1);
    plan.link = kept_link("paper-pilot-aided");
    int wrong = 0;
    for (; plan.seed <= 200; plan.seed++) {
        const recording *r = record(plan);
        rig *g = open_rig(r, 0);
        g->tracker.profile.noise_var = 1;
        (void)dfrc_find_boundary(&g->acquirer, (dfrc_span){0, 12});
        wrong += g->track.time.value != r->arrival[0];
        close_rig(g);
    }
    assert_at_most(wrong, 200 / 3.0);
}

/* Chips by which so many frames move a window that opens `late`. */
static double window_moves(const double *direct, double late, int frames) {
    air_plan plan = plan_for(frames + 1, 40);
    plan.direct = direct;
    const recording *r = record(plan);
    rig *g = open_rig(r, late);
    for (int frame = 0; frame < frames; frame++)
        (void)dfrc_tracker_update(&g->tracker, frame);
    const double moved = (double)g->track.base + track_time(&g->track, 0) - r->arrival[0] - late;
    close_rig(g);
    return round(moved);
}

TEST(the_window_moves_once_it_has_seen_enough_frames_and_for_a_real_gain) {
    assert_near(window_moves((double[]){0, 1, 2, -1}, -1, 4), 0, 0);
    assert_near(window_moves((double[]){0, 1, 2, -1}, -1, 12), 1, 0);
    /* Of two windows that each hold three of four equal paths, either stands. */
    assert_near(window_moves((double[]){0, 1, 2, 3, -1}, 0, 30), 0, 0);
    assert_near(window_moves((double[]){0, 1, 2, 3, -1}, 1, 30), 0, 0);
}

TEST(the_very_first_window_holds_the_echo) {
    air_plan plan = plan_for(6, 35);
    plan.rho_db = -15;
    plan.tag_until = plan.frames;
    plan.direct = (double[]){0, -1};
    for (; plan.seed <= 8; plan.seed++) {
        const recording *r = record(plan);
        rig *g = open_rig(r, 0);
        dfrc_sequential_test source;
        dfrc_sequential_init(&source, 1e-7, 32);
        int64_t first;
        assert_int_equal(
            dfrc_acquire(&g->acquirer, &(dfrc_candidate){.found = true}, 0, true, &source, &first),
            ACQUIRED);
        assert_near((double)g->track.base + track_time(&g->track, first), r->arrival[0], 0.5);
        close_rig(g);
    }
}

TEST(a_lock_that_gave_no_frame_is_not_sought_in_the_same_samples_again) {
    const recording *r = record(plan_for(40, 20));
    rig *g = open_rig(r, 0);
    dfrc_timeline timeline = {.state = DFRC_SYNC_LOST, .track = g->track};
    dfrc_lock lock;
    assert_true(dfrc_lock_init(&lock, g->arena, &g->sampler, &g->history, &timeline,
                               &(dfrc_sync_settings){.min_echo_db = -55}, NULL));
    dfrc_lock_timing.step(&lock);
    assert_int_equal(timeline.state, DFRC_SYNC_SEARCHING);
    assert_true(lock.search_floor > (int64_t)sample_of(r, 1));
    dfrc_lock_free(&lock);
    close_rig(g);
}

TEST(the_signal_averages_out_of_the_dc_on_a_link_with_no_silence) {
    air_plan plan = plan_for(1000, 40);
    plan.link = link_with_pri("paper", 50);
    plan.dc = 10;
    plan.cycles = 0.37;
    rig *g = open_rig(record(plan), 0);
    double worst = 0;
    for (int frame = 0; frame < 999; frame++) {
        dfrc_update_dc(&g->sampler, &g->track, frame);
        worst = frame > 800 ? max_real(worst, cabs(g->track.dc[0].level - 10)) : 0;
    }
    /* The chips are about 30 in size, and the noise 1. */
    assert_at_most(worst, 0.05);
    close_rig(g);
}

TEST(a_step_of_the_dc_is_followed_at_once) {
    recording *r = record(plan_for(60, 20));
    for (size_t i = sample_of(r, 49.99); i < r->count; i++)
        r->samples[i] += 10;
    rig *g = open_rig(r, 0);
    for (int frame = 0; frame < 52; frame++)
        dfrc_update_dc(&g->sampler, &g->track, frame);
    assert_at_most(cabs(g->track.dc[0].level - 10), 0.5);
    close_rig(g);
}

/* The most that a tone, of any whole number of cycles in a PRI and `part` of one, scores as the
 * source. With `apart`, there is a second one so many cycles higher. With `sweep`, it rises by so
 * many cycles a PRI in each PRI. */
static double best_score_of_tones(double size, double part, int apart, double sweep) {
    air_plan plan = plan_for(3, 0);
    plan.link = kept_link("paper-sparse");
    recording *r = record(plan);
    rig *g = open_rig(r, 0);
    const int pri = plan.link->spec.pri;
    double best = -INFINITY;
    for (int cycles = 0; cycles < pri; cycles++) {
        for (size_t i = 0; i < r->count; i++) {
            const double time = (double)i / pri;
            r->samples[i] =
                (dfrc_cf32)(normal() + size *
                                           turn(time * (cycles + part) +
                                                sweep / 2 * square(time - floor(time))) *
                                           (apart ? 1 + turn(time * apart) : 1));
        }
        best = max_real(best, dfrc_estimate_source(&g->tracker.estimator, &g->track, 1));
    }
    close_rig(g);
    return best;
}

TEST(no_tone_passes_for_a_word_even_with_many_taps) {
    assert_at_most(best_score_of_tones(10, 0, 0, 0), 0);
    assert_at_most(best_score_of_tones(0.75, 0, 0, 0), 0);
    assert_at_most(best_score_of_tones(10, 0, 3, 0), 0);
    assert_at_most(best_score_of_tones(10, 0.3, 0, 0), 0);
    for (int sweep = 10; sweep <= 40; sweep *= 2)
        assert_at_most(best_score_of_tones(10, 0, 0, sweep), 0);
}

TEST(a_carrier_that_drifts_from_the_start_is_followed_without_lag) {
    const dfrc_link *link = kept_link("paper");
    dfrc_track track;
    dfrc_track_start(&track, link, 0, 0, 0);
    for (int frame = 0; frame <= 200; frame++) {
        dfrc_track_move(&track, link, frame);
        dfrc_kalman_correct(&track.carrier, 1e-4 * frame - track.carrier.value, square(0.002));
    }
    assert_near(track.carrier.value, 0.02, 0.001);
}

TEST(two_noisy_measurements_do_not_throw_the_window_off_a_long_frame) {
    const dfrc_link *link = link_with_pri("paper", 2500);
    dfrc_track track;
    dfrc_track_start(&track, link, 0, 0, 0);
    for (int frame = 0; frame < 2; frame++) {
        dfrc_kalman_correct(&track.time, frame ? -0.4 : 0.4, square(0.3));
        dfrc_track_move(&track, link, frame + 1);
    }
    assert_near((double)track.base + track.time.value, 2 * link->sizes.frame_samples, 0.25);
}

TEST(a_timing_error_is_measured_but_never_trusted_fully) {
    const dfrc_estimate estimate = estimate_at((double[]){1, -1}, 0.05);
    assert_near(estimate.timing_error, -0.05, 0.015);
    assert_near(sqrt(estimate.timing_var), 0.03, 0.015);
    assert_near(sqrt(estimate.carrier_var), 0.002, 0.001);
}

TEST(a_path_outside_the_window_gives_a_bounded_and_doubted_timing_error) {
    const dfrc_estimate estimate = estimate_at((double[]){2, -1}, -0.8);
    assert_true(fabs(estimate.timing_error) <= 0.5);
    assert_true(sqrt(estimate_at((double[]){1, 5, -1}, 0).timing_var) > 0.3);
}

/* Frames of one sample a pulse, whose level changes by `step` before pulse `boundary` of each.
 * The end of one frame and the start of the next are `flash` times as strong. */
static bool slips(int boundary, double step, float flash) {
    const dfrc_link *link = kept_link("paper");
    const int stride = row_stride(link->sizes.window);
    dfrc_arena *arena = new_arena();
    dfrc_slip_detector detector;
    assert_true(dfrc_slip_detector_init(&detector, arena, link, dfrc_kernels_select(NULL, NULL)));
    dfrc_cf32 *frame = NEW(dfrc_cf32, link->spec.pulses * stride);
    bool slipped = false;
    for (int index = 0; index < 100; index++) {
        for (int p = 0; p < link->spec.pulses; p++)
            frame[p * stride + detector.first] =
                (float)(1 + step * ((index + (p >= boundary)) % 2)) *
                (index + (p >= 7) == 60 ? flash : 1);
        slipped |= dfrc_detect_slip(&detector, frame, index, 0, 0);
    }
    dfrc_object_destroy(arena);
    return slipped;
}

TEST(a_slip_is_a_change_of_word_inside_the_frame_and_not_a_small_fade) {
    assert_false(slips(0, -2, 1));
    assert_true(slips(1, -2, 1));
    assert_false(slips(5, -0.05, 1));
    assert_false(slips(5, 0.05, 1));
    assert_false(slips(0, 0.05, 300));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_kalman_filter_ignores_one_outlier_and_follows_a_step),
        cmocka_unit_test(frames_without_an_echo_leave_its_profile_alone),
        cmocka_unit_test(a_path_that_leaves_the_window_is_a_jump_and_noise_is_none),
        cmocka_unit_test(an_echo_in_the_noise_does_not_draw_the_window_off_the_direct_path),
        cmocka_unit_test(a_profile_extends_over_its_paths_but_not_their_tails_or_the_noise),
        cmocka_unit_test(the_carrier_is_found_between_the_bins_of_the_spectrum),
        cmocka_unit_test(all_frames_of_a_steady_source_are_learnt_from),
        cmocka_unit_test(the_lack_of_a_tag_does_not_blur_the_boundary),
        cmocka_unit_test(the_window_moves_once_it_has_seen_enough_frames_and_for_a_real_gain),
        cmocka_unit_test(the_very_first_window_holds_the_echo),
        cmocka_unit_test(a_lock_that_gave_no_frame_is_not_sought_in_the_same_samples_again),
        cmocka_unit_test(the_signal_averages_out_of_the_dc_on_a_link_with_no_silence),
        cmocka_unit_test(a_step_of_the_dc_is_followed_at_once),
        cmocka_unit_test(no_tone_passes_for_a_word_even_with_many_taps),
        cmocka_unit_test(a_carrier_that_drifts_from_the_start_is_followed_without_lag),
        cmocka_unit_test(two_noisy_measurements_do_not_throw_the_window_off_a_long_frame),
        cmocka_unit_test(a_timing_error_is_measured_but_never_trusted_fully),
        cmocka_unit_test(a_path_outside_the_window_gives_a_bounded_and_doubted_timing_error),
        cmocka_unit_test(a_slip_is_a_change_of_word_inside_the_frame_and_not_a_small_fade),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
