/* The measurements on a tone and on silence, against signals that are built by their formulas. */
#include "support.h"

enum { COUNT = 4 * DFRC_TONE_SAMPLES };

static dfrc_cf32 samples[COUNT];

/* Of power 1. */
static cf64 gaussian(void) {
    return sqrt(-log(max_real(uniform(), 1e-12))) * turn(uniform());
}

static void make_tone(double frequency, double degrees, double image_db, double noise_db) {
    for (int n = 0; n < COUNT; n++) {
        const double wobble = degrees / 360 * sqrt(2) * sin(n * 0.0371);
        const cf64 pure = 0.3 * turn(frequency * n + wobble);
        samples[n] = (dfrc_cf32)(pure + sqrt(from_db(image_db)) * turn(0.2) * conj(pure) + 0.01 +
                                 sqrt(from_db(noise_db)) * gaussian());
    }
}

static void add_bursts(void) {
    for (int n = 0; n < COUNT; n++)
        if (n % 100000 < 15000)
            samples[n] += (dfrc_cf32)gaussian();
}

static dfrc_tone_purity measure(double tone) {
    dfrc_tone_purity found;
    assert_true(dfrc_samples_measure_tone(samples, COUNT, tone, &found, sizeof found, NULL));
    return found;
}

TEST(phase_noise_and_image_are_told_from_noise_dc_and_bursts) {
    for (int bursts = 0; bursts < 2; bursts++) {
        make_tone(-0.1234, 1.2, -38, -35);
        if (bursts)
            add_bursts();
        const dfrc_tone_purity found = measure(-0.1234 + 0.0009);
        assert_float_equal(found.power_db, to_db(0.09), 0.05);
        assert_float_equal(found.phase_noise_deg, 1.2, 0.06);
        assert_float_equal(found.image_db, -38, 0.3);
        assert_true(found.least_phase_noise_deg < 0.6 && found.least_image_db < -55);
    }
}

TEST(a_clean_tone_in_noise_shows_neither) {
    make_tone(0.1, 0, -300, -25);
    const dfrc_tone_purity found = measure(0.1);
    assert_true(found.phase_noise_deg < found.least_phase_noise_deg);
    assert_true(found.image_db < found.least_image_db);
}

TEST(the_noise_floor_leaves_out_dc_and_bursts) {
    for (int n = 0; n < COUNT; n++)
        samples[n] = (dfrc_cf32)(0.2 + 0.01 * gaussian());
    add_bursts();
    assert_float_equal(dfrc_samples_noise_floor_db(samples, COUNT), -40, 0.1);
}

TEST(bad_input_is_named) {
    dfrc_tone_purity found;
    dfrc_error error;
    make_tone(0.1, 0, -300, -25);
    assert_false(dfrc_samples_measure_tone(samples, 1000, 0.1, &found, sizeof found, &error));
    assert_non_null(strstr(error.message, "131072 samples"));
    assert_false(dfrc_samples_measure_tone(samples, COUNT, 0, &found, sizeof found, &error));
    samples[7] = NAN;
    assert_false(dfrc_samples_measure_tone(samples, COUNT, 0.1, &found, sizeof found, &error));
    assert_non_null(strstr(error.message, "not finite"));
    assert_true(isnan(dfrc_samples_noise_floor_db(samples, COUNT)));
    assert_true(isnan(dfrc_samples_noise_floor_db(samples, 0)));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(phase_noise_and_image_are_told_from_noise_dc_and_bursts),
        cmocka_unit_test(a_clean_tone_in_noise_shows_neither),
        cmocka_unit_test(the_noise_floor_leaves_out_dc_and_bursts),
        cmocka_unit_test(bad_input_is_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
