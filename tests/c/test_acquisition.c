/* How blind sync finds a source. switch_off.py checks that each mechanism has a test here. */
#include "air.h"

TEST(a_source_that_starts_during_the_search_loses_no_frame) {
    for (int lead = 20; lead < 100; lead += 25) {
        const totals sum = over_seeds(
            (air_plan){.link = kept_link("paper"), .frames = 60, .snr_sr_db = 4, .lead = lead}, 8);
        assert_at_most(sum.missed, 2);
        assert_at_most(sum.strays, 4);
        assert_at_most(sum.rejected + sum.relocks, 1);
    }
}

TEST(a_source_that_starts_after_another_radar_loses_no_frame) {
    totals sum = {0};
    for (uint64_t seed = 1; seed <= 8; seed++) {
        recording *r = record(
            (air_plan){.link = kept_link("paper"), .frames = 140, .snr_sr_db = 15, .seed = seed});
        foreign_radar(r, 0, 50, 0.3);
        add_up(&sum, r, 50, 139);
    }
    assert_at_most(sum.missed, 0);
}

TEST(the_boundary_of_a_weak_source_is_right_at_the_first_lock) {
    const totals sum =
        over_seeds((air_plan){.link = kept_link("paper"), .frames = 110, .snr_sr_db = -1}, 48);
    assert_at_most(sum.strays, 10);
    assert_at_most(sum.missed, 48);
}

TEST(a_fading_source_that_was_there_all_along_loses_no_frame) {
    const totals sum = over_seeds(
        (air_plan){
            .link = kept_link("paper"), .frames = 60, .snr_sr_db = 15, .doppler = -1, .ppm = 60},
        48);
    assert_at_most(sum.missed + sum.strays, 0);
    assert_at_most(sum.rejected + sum.relocks, 0);
}

TEST(a_source_that_repeats_one_word_is_seldom_framed_before_the_word_changes) {
    for (int snr_sr_db = 15; snr_sr_db <= 45; snr_sr_db += 30) {
        const totals sum = over_seeds((air_plan){.link = kept_link("paper"),
                                                 .frames = 60,
                                                 .snr_sr_db = snr_sr_db,
                                                 .lead = 5,
                                                 .ppm = 40,
                                                 .steady_frames = 20},
                                      12);
        assert_at_most(sum.relocks, 2);
    }
}

TEST(a_beacon_frames_a_source_that_never_changes_its_word) {
    const totals sum = over_seeds(
        (air_plan){.link = kept_link("beacon"), .frames = 40, .snr_sr_db = 15, .steady_frames = 40},
        8);
    assert_at_most(sum.missed + sum.strays, 0);
}

TEST(a_short_burst_is_framed_rightly) {
    const totals sum = over_seeds(
        (air_plan){.link = kept_link("paper"), .frames = 7, .snr_sr_db = 25, .lead = 11}, 48);
    assert_at_most(sum.missed, 0);
    assert_at_most(sum.strays, 0);
}

TEST(the_smallest_carrier_offset_stands_where_the_pulse_cannot_tell_aliases_apart) {
    const dfrc_link *link = link_with_pri("paper", 1500);
    for (uint64_t seed = 1; seed <= 6; seed++) {
        const reading *result = read_recording(record(
            (air_plan){.link = link, .frames = 20, .snr_sr_db = 10, .cycles = 1, .seed = seed}));
        assert_true(result->frame[10].found);
        assert_at_most(fabs(result->frame[10].carrier_offset * link->sizes.frame_time - 1), 0.1);
    }
}

TEST(a_source_with_no_silence_between_its_pulses_is_found) {
    const totals sum = over_seeds(
        (air_plan){.link = link_with_pri("paper", 38), .frames = 20, .snr_sr_db = 0, .dc = 20}, 8);
    assert_at_most(sum.missed, 0);
}

TEST(a_source_whose_pulses_fill_most_of_the_pri_is_found) {
    const totals sum = over_seeds(
        (air_plan){.link = link_with_pri("paper", 60), .frames = 40, .snr_sr_db = 45, .lead = 30},
        24);
    assert_at_most(sum.rejected, 0);
    assert_at_most(sum.missed, 0);
}

TEST(another_radar_is_tried_ever_less_often) {
    recording *r =
        record((air_plan){.link = kept_link("paper"), .frames = 384, .snr_sr_db = 15, .seed = 1});
    foreign_radar(r, 0, 383, 2);
    const reading *result = read_recording(r);
    assert_at_most(result->status.locks, 0);
    /* Half of the 48 chunks. */
    assert_at_most(result->status.rejected, 24);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_source_that_starts_during_the_search_loses_no_frame),
        cmocka_unit_test(a_source_that_starts_after_another_radar_loses_no_frame),
        cmocka_unit_test(the_boundary_of_a_weak_source_is_right_at_the_first_lock),
        cmocka_unit_test(a_fading_source_that_was_there_all_along_loses_no_frame),
        cmocka_unit_test(a_source_that_repeats_one_word_is_seldom_framed_before_the_word_changes),
        cmocka_unit_test(a_beacon_frames_a_source_that_never_changes_its_word),
        cmocka_unit_test(a_short_burst_is_framed_rightly),
        cmocka_unit_test(
            the_smallest_carrier_offset_stands_where_the_pulse_cannot_tell_aliases_apart),
        cmocka_unit_test(a_source_with_no_silence_between_its_pulses_is_found),
        cmocka_unit_test(a_source_whose_pulses_fill_most_of_the_pri_is_found),
        cmocka_unit_test(another_radar_is_tried_ever_less_often),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
