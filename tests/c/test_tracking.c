/* How blind sync keeps a source. switch_off.py checks that each mechanism has a test here. */
#include "air.h"

static air_plan with_tag(const char *link, int frames, double snr_sr_db, double rho_db) {
    return (air_plan){.link = kept_link(link),
                      .frames = frames,
                      .snr_sr_db = snr_sr_db,
                      .rho_db = rho_db,
                      .tag_until = frames,
                      .seed = 1};
}

TEST(a_weak_tag_is_read_while_the_carrier_drifts) {
    air_plan plan = with_tag("beacon", 300, 55, -38);
    plan.drift = 2e-4;
    assert_at_most(over_seeds(plan, 4).wrong[DFRC_TAG], 0);
}

TEST(a_fast_clock_is_learnt_before_the_loops_coast) {
    air_plan plan = with_tag("beacon", 120, 25, -10);
    plan.ppm = 90;
    const totals sum = over_seeds(plan, 12);
    assert_at_most(sum.wrong[DFRC_TAG] + sum.wrong[DFRC_SOURCE], 0);
    assert_at_most(sum.relocks, 0);
}

TEST(long_frames_keep_their_lock) {
    const totals sum = over_seeds(
        (air_plan){.link = link_with_pri("paper", 2500), .frames = 50, .snr_sr_db = 3, .ppm = 2},
        8);
    assert_at_most(sum.missed, 4);
    assert_at_most(sum.wrong[DFRC_SOURCE], 4);
}

TEST(clocks_200_ppm_apart_are_followed_on_every_built_in_link) {
    for (int i = 0; dfrc_link_builtin_name(i); i++)
        for (int sign = -1; sign <= 1; sign += 2) {
            air_plan plan = with_tag(dfrc_link_builtin_name(i), 150, 20, -10);
            plan.ppm = sign * 200;
            const totals sum = over_seeds(plan, 4);
            assert_at_most(sum.wrong[DFRC_SOURCE] + sum.wrong[DFRC_TAG], 0.01 * 1200);
            assert_at_most(sum.relocks, 1);
        }
}

TEST(clocks_20_ppm_apart_are_followed_on_long_frames) {
    for (int sign = -1; sign <= 1; sign += 2) {
        air_plan plan = with_tag("paper", 100, 20, -10);
        plan.link = link_with_pri("paper", 2500);
        plan.ppm = sign * 20;
        const totals sum = over_seeds(plan, 4);
        assert_at_most(sum.wrong[DFRC_SOURCE] + sum.wrong[DFRC_TAG], 0.01 * 800);
    }
}

TEST(fading_between_whole_delays_does_not_pull_clock_or_carrier) {
    double clock = 0, carrier = 0;
    totals sum = {0};
    for (uint64_t seed = 1; seed <= 8; seed++) {
        air_plan plan = with_tag("paper", 400, 50, -25);
        plan.seed = seed;
        plan.doppler = 0.003;
        plan.ppm = 20;
        const recording *r = record(plan);
        const reading *result = read_recording(r);
        for (int frame = 100; frame < 399; frame++) {
            clock += square(result->frame[frame].clock_ppm - 20) / (8 * 299);
            carrier += square(result->frame[frame].carrier_offset) / (8 * 299);
        }
        add_up(&sum, r, 0, 399);
    }
    assert_at_most(sqrt(clock), 0.3);
    assert_at_most(sqrt(carrier), 100);
    assert_at_most(sum.wrong[DFRC_TAG], 10);
}

TEST(a_path_outside_the_window_does_not_pull_the_timing) {
    air_plan plan = with_tag("paper", 200, 35, -10);
    plan.direct = (double[]){0, 1, 2, 4, -1};
    plan.tag_until = 0;
    const totals sum = over_seeds(plan, 12);
    assert_at_most(sum.wrong[DFRC_SOURCE], 0);
    assert_at_most(sum.relocks, 0);
}

TEST(a_tag_with_one_word_does_not_pull_the_carrier) {
    air_plan plan = with_tag("paper", 100, 30, -6);
    plan.one_tag_word = true;
    double worst = 0;
    for (plan.seed = 1; plan.seed <= 8; plan.seed++)
        worst = max_real(worst, fabsf(read_recording(record(plan))->frame[90].carrier_offset));
    assert_at_most(worst * plan.link->sizes.frame_time, 0.003);
}

TEST(a_step_in_the_carrier_is_followed_within_a_few_frames) {
    air_plan plan = with_tag("paper", 260, 45, -28);
    totals sum = {0};
    for (plan.seed = 1; plan.seed <= 6; plan.seed++) {
        recording *r = record(plan);
        for (size_t i = sample_of(r, 150); i < r->count; i++)
            r->samples[i] *= (dfrc_cf32)turn(0.08 * (double)i / plan.link->sizes.frame_samples);
        add_up(&sum, r, 175, 259);
    }
    assert_at_most(sum.wrong[DFRC_TAG], 0);
}

TEST(a_few_lost_samples_move_the_window_without_a_search) {
    air_plan plan = with_tag("paper", 260, 30, -10);
    totals sum = {0};
    for (plan.seed = 1; plan.seed <= 6; plan.seed++) {
        recording *r = record(plan);
        cut(r, sample_of(r, 150.5), 1);
        add_up(&sum, r, 175, 259);
    }
    assert_at_most(sum.wrong[DFRC_TAG] + sum.wrong[DFRC_SOURCE], 0);
    assert_at_most(sum.relocks, 0);
}

TEST(a_lost_pri_is_noticed_and_the_boundary_found_again) {
    totals sum = {0};
    for (uint64_t seed = 1; seed <= 16; seed++) {
        air_plan plan = with_tag("paper", 260, 20, seed <= 4 ? -10 : -3);
        plan.seed = seed;
        recording *r = record(plan);
        cut(r, sample_of(r, 100), (size_t)plan.link->sizes.pri_samples);
        add_up(&sum, r, 150, 259);
    }
    assert_at_most(sum.missed, 0);
}

TEST(a_gap_that_was_counted_wrongly_loses_only_the_frames_that_it_cut) {
    air_plan plan = with_tag("paper", 200, 20, -10);
    totals sum = {0};
    for (plan.seed = 1; plan.seed <= 4; plan.seed++) {
        recording *r = record(plan);
        r->mark_at = sample_of(r, 100.3);
        r->marked_missing = 2000;
        cut(r, r->mark_at, 2070);
        add_up(&sum, r, 0, 198);
    }
    /* The frame behind the gap starts in samples that were thought to be cut. */
    assert_at_most(sum.missed, 4);
}

TEST(the_window_moves_to_a_weak_echo_that_comes_late) {
    air_plan plan = with_tag("paper", 200, 35, -31);
    plan.tag_from = 100;
    plan.direct = (double[]){0, -1};
    totals sum = {0};
    for (plan.seed = 1; plan.seed <= 24; plan.seed++)
        add_up(&sum, record(plan), 100, 199);
    /* No more than the frames from one measurement to the next. */
    assert_at_most(sum.wrong[DFRC_TAG] / 24.0, 16);
}

/* The times that the measured SNR changes in the last 96 frames. */
static int measurements(air_plan plan) {
    const reading *result = read_recording(record(plan));
    int changes = 0;
    for (int frame = plan.frames - 97; frame < plan.frames - 1; frame++)
        changes += result->frame[frame].snr_sr_db != result->frame[frame - 1].snr_sr_db;
    return changes;
}

TEST(sync_keeps_frames_back_while_an_echo_may_only_have_faded) {
    air_plan plan = with_tag("paper", 300, 30, -10);
    assert_in_range(measurements(plan), 6, 7);
    plan.tag_until = 100;
    /* A verdict of "none" takes 32 frames. */
    assert_in_range(measurements(plan), 1, 3);
}

TEST(a_change_of_dc_is_followed) {
    air_plan plan = with_tag("paper", 900, 15, -10);
    plan.cycles = 0.7;
    recording *r = record(plan);
    for (size_t i = 0; i < r->count; i++)
        r->samples[i] += (float)(2.0 * (double)i / (double)r->count);
    totals sum = {0};
    add_up(&sum, r, 0, 899);
    assert_at_most(sum.wrong[DFRC_TAG], 100);
    assert_at_most(sum.relocks, 0);
}

TEST(the_frames_of_a_short_pause_are_flagged_and_leave_the_averages_alone) {
    air_plan plan = with_tag("paper", 200, 30, -10);
    recording *r = record(plan);
    silence(r, 100, 120);
    const reading *result = read_recording(r);
    assert_at_most(result->status.locks, 1);
    int wrong_flags = 0;
    for (int frame = 0; frame < 199; frame++)
        wrong_flags +=
            !(result->frame[frame].flags & DFRC_FRAME_SILENT) == (frame >= 100 && frame < 120);
    assert_at_most(wrong_flags, 0);
    assert_at_most(fabsf(result->frame[125].snr_sr_db - result->frame[70].snr_sr_db), 0.5);
}

TEST(a_weak_source_in_a_fade_is_not_called_silent) {
    air_plan plan = with_tag("paper", 300, 2, -10);
    plan.doppler = -1;
    const reading *result = read_recording(record(plan));
    int silent = 0;
    for (int frame = 0; frame < 299; frame++)
        silent += (result->frame[frame].flags & DFRC_FRAME_SILENT) != 0;
    assert_at_most(silent, 0);
}

/* About half a PRI on, the window holds the beacon and no pulse. */
TEST(lock_is_found_again_wherever_in_the_pri_a_gap_ends) {
    const dfrc_link *link = kept_link("beacon");
    for (int lost = 36; lost < 120; lost += 3) {
        recording *r = record((air_plan){.link = link,
                                         .frames = 240,
                                         .seed = (uint64_t)lost,
                                         .snr_sr_db = 25 + lost % 4 * 8,
                                         .cycles = 2.2,
                                         .direct = (const double[]){0.3, -1}});
        cut(r, sample_of(r, 40), (size_t)lost);
        if (wrong_words(r, read_recording(r), DFRC_SOURCE, 160, 240) > 0)
            fail_msg("no lock after %d lost samples", lost);
    }
}

/* The old window still holds all of each pulse, or a part, but little of that repeats. */
TEST(lock_is_found_again_when_the_source_comes_back_on_another_carrier) {
    const dfrc_link *link = kept_link("usb");
    for (int run = 0; run < 56; run++) {
        const int lost = link->sizes.pri_samples - (run % 2 ? run / 2 % 4 : run * 3 / 4);
        const double cycles = 1 + run / 2 % 7 * 0.5;
        recording *r = record((air_plan){.link = link,
                                         .frames = 200,
                                         .seed = (uint64_t)run,
                                         .snr_sr_db = 50,
                                         .direct = (const double[]){0.3, -1}});
        for (size_t i = sample_of(r, 40); i < r->count; i++)
            r->samples[i] *= (dfrc_cf32)turn(cycles * (double)i / link->sizes.frame_samples);
        cut(r, sample_of(r, 40), (size_t)lost);
        if (wrong_words(r, read_recording(r), DFRC_SOURCE, 140, 199) > 0)
            fail_msg("no lock %.1f cycles away, after %d lost samples", cycles, lost);
    }
}

/* Its pulses change as steadily as those of a source on another carrier. */
TEST(an_echo_that_outweighs_the_source_and_flips_in_every_pulse_keeps_the_lock) {
    dfrc_link_spec spec = kept_link("beacon")->spec;
    dfrc_cf32 words[16 * 10];
    for (int i = 0; i < COUNT_OF(words); i++)
        words[i] = i >= spec.pulses ? spec.code[DFRC_TAG].codebook[i] : i % 2 ? -1 : 1;
    spec.code[DFRC_TAG].codebook = words;
    /* With this seed, the first word is the one that it sends. */
    const recording *r = record((air_plan){.link = keep(dfrc_link_create(&spec, NULL)),
                                           .frames = 200,
                                           .seed = 16,
                                           .snr_sr_db = 30,
                                           .rho_db = 3,
                                           .tag_from = 80,
                                           .tag_until = 200,
                                           .one_tag_word = true});
    const reading *result = read_recording(r);
    assert_at_most(wrong_words(r, result, DFRC_SOURCE, 0, 199), 0);
    assert_int_equal(result->status.locks, 1);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_weak_tag_is_read_while_the_carrier_drifts),
        cmocka_unit_test(a_fast_clock_is_learnt_before_the_loops_coast),
        cmocka_unit_test(long_frames_keep_their_lock),
        cmocka_unit_test(clocks_200_ppm_apart_are_followed_on_every_built_in_link),
        cmocka_unit_test(clocks_20_ppm_apart_are_followed_on_long_frames),
        cmocka_unit_test(fading_between_whole_delays_does_not_pull_clock_or_carrier),
        cmocka_unit_test(a_path_outside_the_window_does_not_pull_the_timing),
        cmocka_unit_test(a_tag_with_one_word_does_not_pull_the_carrier),
        cmocka_unit_test(a_step_in_the_carrier_is_followed_within_a_few_frames),
        cmocka_unit_test(a_few_lost_samples_move_the_window_without_a_search),
        cmocka_unit_test(a_lost_pri_is_noticed_and_the_boundary_found_again),
        cmocka_unit_test(lock_is_found_again_wherever_in_the_pri_a_gap_ends),
        cmocka_unit_test(lock_is_found_again_when_the_source_comes_back_on_another_carrier),
        cmocka_unit_test(an_echo_that_outweighs_the_source_and_flips_in_every_pulse_keeps_the_lock),
        cmocka_unit_test(a_gap_that_was_counted_wrongly_loses_only_the_frames_that_it_cut),
        cmocka_unit_test(the_window_moves_to_a_weak_echo_that_comes_late),
        cmocka_unit_test(sync_keeps_frames_back_while_an_echo_may_only_have_faded),
        cmocka_unit_test(a_change_of_dc_is_followed),
        cmocka_unit_test(the_frames_of_a_short_pause_are_flagged_and_leave_the_averages_alone),
        cmocka_unit_test(a_weak_source_in_a_fade_is_not_called_silent),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
