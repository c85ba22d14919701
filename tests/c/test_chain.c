/* The streaming stages together, here above all for the sanitizers and for ARM. The Python tests
 * go further into each. */
#include "support.h"

#include "chain.h"

static dfrc_cf32 samples[2 * CHAIN_CHUNK];

static void run(chain *c, int frames) {
    for (int64_t left = (int64_t)frames * c->link->sizes.frame_samples; left > 0;) {
        const size_t count = 1 + (size_t)below(CHAIN_CHUNK);
        chain_transmit(c, samples, count);
        chain_receive(c, samples, chain_propagate(c, samples, count));
        left -= (int64_t)count;
    }
}

TEST(packets_cross_free_running_radios_on_every_builtin_link) {
    for (int i = 0; dfrc_link_builtin_name(i); i++) {
        dfrc_link *link = builtin(dfrc_link_builtin_name(i));
        const dfrc_scene_options scene = dfrc_scene_realistic(link, 20, -20, 1);
        chain c;
        chain_open(&c, link, &scene, true);
        run(&c, 440);
        /* Frames are held back for the tags that have not come. */
        if (has_several_tags(link)) {
            dfrc_sync_finish(c.sync);
            chain_receive(&c, samples, 0);
        }
        for (int sender = 0; sender < 2; sender++) {
            assert_int_equal(dfrc_packet_decoder_counts(c.ends[sender].decoder).packets, 2);
            assert_int_equal(c.ends[sender].wrong_packets, 0);
        }
        assert_near(c.clock_ppm, scene.receiver.clock_ppm, 1);
        assert_near(c.carrier_offset, scene.receiver.carrier_offset,
                    0.005 / link->sizes.frame_time);
        chain_close(&c);
        dfrc_link_destroy(link);
    }
}

TEST(a_marked_gap_longer_than_2_to_the_32_samples_keeps_the_counts) {
    dfrc_link *link = builtin("paper");
    dfrc_scene_options scene = dfrc_scene_defaults();
    chain c;
    chain_open(&c, link, &scene, false);
    run(&c, 100);
    dfrc_sync_mark_gap(c.sync, (int64_t)link->sizes.frame_samples << 23);
    run(&c, 200);
    dfrc_sync_finish(c.sync);
    chain_receive(&c, samples, 0);
    const dfrc_sync_status status = chain_status(&c);
    assert_in_range(status.samples / 1500 - status.frames, 0, 2);
    assert_int_equal(c.sample % 1500, 0);
    assert_int_equal(c.ends[DFRC_TAG].heard_frames, 0);
    chain_close(&c);
    dfrc_link_destroy(link);
}

TEST(trials_depend_only_on_their_numbers) {
    const dfrc_link *link = builtin("paper-sparse");
    const dfrc_trial_decoder decoder = {"joint", dfrc_decoder_defaults()};
    dfrc_trials *trials = dfrc_trials_create(&link, 1, &decoder, 1, NULL);
    dfrc_trial_options options = dfrc_trial_defaults();
    options.snr_str_db = -5;
    dfrc_trial_counts whole = {0}, head = {0}, tail = {0};
    assert_true(dfrc_trials_run(trials, &options, 70, 130, &tail, NULL) &&
                dfrc_trials_run(trials, &options, 0, 200, &whole, NULL) &&
                dfrc_trials_run(trials, &options, 0, 70, &head, NULL));
    assert_true(whole.bit_errors[DFRC_TAG] > 100);
    for (int sender = 0; sender < 2; sender++)
        assert_int_equal(whole.bit_errors[sender],
                         head.bit_errors[sender] + tail.bit_errors[sender]);
    dfrc_trials_destroy(trials);
    dfrc_link_destroy((dfrc_link *)link);
}

TEST(the_radar_leaves_no_trace_of_still_clutter_whatever_the_words) {
    enum { BINS = 12, FRAMES = 32, TARGET = 7, DOPPLER = -5 };
    dfrc_link *link = builtin("paper");
    dfrc_radar_options options = dfrc_radar_defaults();
    options.range_bins = BINS;
    options.frames = FRAMES;
    dfrc_radar *radar = dfrc_radar_create(link, &options, NULL);
    const int length = dfrc_echo_length(link, BINS);
    const dfrc_radar_map *map = NULL;
    for (int frame = 0; frame < FRAMES; frame++) {
        const uint32_t message = (uint32_t)below(16);
        dfrc_cf32 *echoes = NEW(dfrc_cf32, 10 * length);
        for (int i = 0; i < 10 * 31; i++) {
            dfrc_cf32 *at = echoes + i / 31 * length + DFRC_PROFILE_MARGIN + i % 31;
            const dfrc_cf32 chip =
                link->spec.code[DFRC_SOURCE].codebook[message * 31 + (uint32_t)i % 31];
            at[0] += chip;
            at[3] += 0.7f * I * chip;
            at[TARGET] += (dfrc_cf32)(0.01 * turn((double)DOPPLER * frame / FRAMES)) * chip;
        }
        map = dfrc_radar_push(radar, echoes, &message, NULL);
    }
    assert_true(map && map->detection_count == 1 && map->tag_bin == -1);
    for (int cell = 0; map && cell < FRAMES * BINS; cell++) {
        const int from_target = cell / BINS - FRAMES / 2 - DOPPLER;
        if (cell % BINS != TARGET || from_target * from_target > 1)
            assert_true(map->power_db[cell] < -120);
        else if (from_target == 0)
            assert_near(map->power_db[cell], -40, 0.01);
    }
    dfrc_radar_destroy(radar);
    dfrc_link_destroy(link);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(packets_cross_free_running_radios_on_every_builtin_link),
        cmocka_unit_test(a_marked_gap_longer_than_2_to_the_32_samples_keeps_the_counts),
        cmocka_unit_test(trials_depend_only_on_their_numbers),
        cmocka_unit_test(the_radar_leaves_no_trace_of_still_clutter_whatever_the_words),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
