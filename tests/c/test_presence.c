/* In which frames the decoder stage hears a tag, and in which the released aligner does. */
#include "air.h"

static const reading *(*read_with)(const recording *r);

static air_plan plan_for(int frames, double snr_sr_db, double rho_db, int from, int until) {
    return (air_plan){.link = kept_link("paper"),
                      .frames = frames,
                      .snr_sr_db = snr_sr_db,
                      .rho_db = rho_db,
                      .tag_from = from,
                      .tag_until = until,
                      .seed = 1};
}

/* The frames that are said to hold the tag and do not, or the other way round. */
static int misjudged(const recording *r) {
    const reading *result = read_with(r);
    int wrong = 0;
    for (int frame = 0; frame < r->plan.frames - 1; frame++)
        wrong += result->frame[frame].heard_tag !=
                 (frame >= r->plan.tag_from && frame < r->plan.tag_until);
    return wrong;
}

static int misjudged_over_seeds(air_plan plan, uint64_t seeds) {
    int wrong = 0;
    for (plan.seed = 1; plan.seed <= seeds; plan.seed++)
        wrong += misjudged(record(plan));
    return wrong;
}

TEST(a_strong_tag_is_heard_from_its_first_frame_to_its_last) {
    for (int from = 90; from < 106; from += 5)
        assert_at_most(misjudged_over_seeds(plan_for(260, 30, -15, from, from + 77), 2), 0);
}

TEST(a_weak_tag_is_heard_in_nearly_all_its_frames) {
    assert_at_most(misjudged_over_seeds(plan_for(400, 25, -27, 100, 300), 12), 0.15 * 12 * 200);
}

TEST(a_weak_tag_that_fades_is_held) {
    air_plan plan = plan_for(600, 25, -23, 0, 600);
    plan.doppler = 0.004;
    assert_at_most(misjudged_over_seeds(plan, 8), 100);
}

TEST(a_few_frames_of_a_tag_are_heard_at_the_start_of_a_run) {
    for (int from = 40; from < 56; from += 5)
        assert_at_most(misjudged_over_seeds(plan_for(80, 30, -15, from, from + 5), 1), 0);
}

TEST(phase_noise_is_no_tag) {
    air_plan plan = plan_for(200, 45, -10, 0, 0);
    plan.linewidth = 3e-4;
    assert_at_most(misjudged_over_seeds(plan, 4), 0);
}

TEST(the_leakage_of_a_very_strong_source_is_no_tag) {
    air_plan plan = plan_for(200, 80, -10, 0, 0);
    plan.doppler = 0.003;
    assert_at_most(misjudged_over_seeds(plan, 4), 0);
}

TEST(the_frames_of_another_radar_are_no_tag) {
    air_plan plan = plan_for(100, 30, -10, 0, 0);
    int wrong = 0;
    for (plan.seed = 1; plan.seed <= 6; plan.seed++) {
        recording *r = record(plan);
        foreign_radar(r, 40.5, 43.5, 12);
        wrong += misjudged(r);
    }
    assert_at_most(wrong, 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_strong_tag_is_heard_from_its_first_frame_to_its_last),
        cmocka_unit_test(a_weak_tag_is_heard_in_nearly_all_its_frames),
        cmocka_unit_test(a_weak_tag_that_fades_is_held),
        cmocka_unit_test(a_few_frames_of_a_tag_are_heard_at_the_start_of_a_run),
        cmocka_unit_test(phase_noise_is_no_tag),
        cmocka_unit_test(the_leakage_of_a_very_strong_source_is_no_tag),
        cmocka_unit_test(the_frames_of_another_radar_are_no_tag),
    };
    read_with = read_recording;
    const int failed = cmocka_run_group_tests_name("decoder stage", tests, NULL, NULL);
    read_with = align_recording;
    return failed + cmocka_run_group_tests_name("aligner", tests, NULL, NULL);
}
