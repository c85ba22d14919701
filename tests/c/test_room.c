/* The room against the formulas that define it. */
#include "rooms.h"

enum { COUNT = 1 << 17, SKIPPED = 1024 };

static const double RATE = 10e6, WAVELENGTH = 299792458 / 2.45e9;

/* A room with a line of sight and nothing else. */
static dfrc_room_settings bare_room(void) {
    dfrc_room_settings s;
    dfrc_room_settings_init(&s, sizeof s);
    s.diffuse_db = s.walker_db = s.noise_figure_db = s.image_db = -INFINITY;
    s.carrier_leak_db = s.dc_db = -INFINITY;
    s.phase_noise_deg = s.compression = s.clock_ppm = 0;
    s.adc_bits = 0;
    s.self_timed = false;
    return s;
}

static bool first_word(__attribute__((unused)) void *context, __attribute__((unused)) int sender,
                       uint32_t *message) {
    *message = 0;
    return true;
}

/* Passes a tone through, in pieces of `piece` samples. Returns the last antenna's samples. */
static dfrc_cf32 *pass(dfrc_room *room, double amplitude, double hertz, size_t piece) {
    dfrc_cf32 *in = NEW(dfrc_cf32, COUNT + 2 * SKIPPED), *out = NEW(dfrc_cf32, COUNT + SKIPPED);
    for (int n = 0; n < COUNT + 2 * SKIPPED; n++)
        in[n] = (dfrc_cf32)(amplitude * turn(hertz / RATE * n));
    for (dfrc_progress at = {0, 0}; at.produced < COUNT + SKIPPED;) {
        dfrc_cf32 *next = out + at.produced;
        const dfrc_progress step = dfrc_room_process(
            room, in + at.consumed, min_size(piece, COUNT + 2 * SKIPPED - at.consumed),
            (dfrc_cf32 *[]){next, next, next, next},
            min_size(piece, COUNT + SKIPPED - at.produced));
        assert_true(step.consumed || step.produced);
        at = (dfrc_progress){at.consumed + step.consumed, at.produced + step.produced};
    }
    dfrc_room_destroy(room);
    return out + SKIPPED;
}

static dfrc_room *open_room(const dfrc_room_settings *settings, bool with_tag) {
    static const dfrc_link *link;
    link = link ? link : kept_link("usb");
    return dfrc_room_create(link, settings, with_tag ? first_word : NULL, NULL, NULL);
}

static dfrc_cf32 *hear(dfrc_room_settings settings, double amplitude, double hertz) {
    return pass(open_room(&settings, false), amplitude, hertz, COUNT);
}

static double power_db(const dfrc_cf32 *x) {
    double sum = 0;
    for (int n = 0; n < COUNT; n++)
        sum += normf(x[n]);
    return to_db(sum / COUNT);
}

static cf64 line(const dfrc_cf32 *x, double hertz) {
    cf64 sum = 0;
    for (int n = 0; n < COUNT; n++)
        sum += x[n] * turn(-hertz / RATE * n) * (1 - cos(2 * DFRC_PI * n / COUNT));
    return sum / COUNT;
}

static double line_db(const dfrc_cf32 *x, double hertz) {
    return to_db(norm(line(x, hertz)));
}

static double free_space_db(double metres) {
    return 20 * log10(WAVELENGTH / (4 * DFRC_PI * metres));
}

TEST(the_pulse_has_its_headroom_and_the_noise_follows_from_dbm) {
    dfrc_room_settings s = bare_room();
    assert_near(power_db(hear(s, 1, 1e5)), -12, 0.05);
    s.noise_figure_db = 8;
    s.power_dbm = -10;
    s.reader_distance = 7;
    const double noise_dbm = -174 + 8 + to_db(RATE), pulse_dbm = -10 + free_space_db(7);
    assert_near(power_db(hear(s, 0, 0)), -12 + noise_dbm - pulse_dbm, 0.1);
}

TEST(the_echo_falls_with_the_square_of_the_distance) {
    for (int i = 0; i < 3; i++) {
        const double metres = 0.25 * pow(4, i);
        dfrc_room_settings s = bare_room();
        s.distance = metres;
        dfrc_cf32 *echo = pass(open_room(&s, true), 1, 0, COUNT);
        const dfrc_cf32 *direct = hear(s, 1, 0);
        for (int n = 0; n < COUNT; n++)
            echo[n] -= direct[n];
        assert_near(power_db(echo), -12 - 5 + free_space_db(metres), 0.1);
    }
}

TEST(phase_noise_has_its_size_and_its_corner) {
    dfrc_room_settings s = bare_room();
    s.phase_noise_deg = 1.5;
    const dfrc_cf32 *x = hear(s, 1, 0);
    const cf64 carrier = line(x, 0);
    enum { LAG = 10 };
    double variance = 0, covariance = 0;
    for (int n = LAG; n < COUNT; n++) {
        variance += square(carg(x[n] / carrier)) / COUNT;
        covariance += carg(x[n] / carrier) * carg(x[n - LAG] / carrier) / COUNT;
    }
    assert_near(sqrt(variance) * 180 / DFRC_PI, 1.5 * sqrt(2), 0.06);
    assert_near(covariance / variance, exp(-2 * DFRC_PI * 150e3 * LAG / RATE), 0.04);
}

TEST(both_images_the_leak_and_dc_are_lines_of_their_size) {
    dfrc_room_settings s = bare_room();
    s.image_db = -35;
    s.carrier_leak_db = -50;
    s.dc_db = -40;
    s.clock_ppm = 3;
    const double offset = -3e-6 * 2.45e9, tone = 2e5;
    const dfrc_cf32 *x = hear(s, 1, tone);
    const double pulse = line_db(x, tone + offset);
    assert_near(line_db(x, -tone + offset) - pulse, -35, 0.1);
    assert_near(line_db(x, -tone - offset) - pulse, -35, 0.1);
    assert_near(line_db(x, offset) - pulse, -50, 0.1);
    assert_near(line_db(x, 0) - pulse, -40, 0.3);
}

TEST(the_transmitter_compresses_the_pulse_and_not_what_is_weak) {
    dfrc_room_settings s = bare_room();
    s.compression = 0.1;
    assert_near(power_db(hear(s, 1, 0)) - power_db(hear(s, 0.01, 0)), 40 + 20 * log10(0.9), 0.01);
}

TEST(the_walker_is_a_line_at_its_doppler) {
    dfrc_room_settings s = bare_room();
    s.walker_db = -25;
    s.walker_doppler = 900;
    const dfrc_cf32 *x = hear(s, 1, 0);
    assert_near(line_db(x, 900) - line_db(x, 0), -25, 0.1);
}

TEST(neighbours_have_their_levels_and_their_share_of_the_time) {
    dfrc_room_settings s = bare_room();
    s.tone_db = 5;
    s.tone_frequency = -1.2e6;
    assert_near(line_db(hear(s, 0, 0), -1.2e6), -12 + 5, 0.05);
    s = bare_room();
    s.burst_db = -10;
    s.burst_length = 3e-5;
    const dfrc_cf32 *x = hear(s, 0, 0);
    int loud = 0;
    for (int n = 0; n < COUNT; n++)
        loud += normf(x[n]) > 1e-4;
    assert_near((double)loud / COUNT, 0.1, 0.01);
    assert_near(power_db(x), -12 - 10 - 10, 0.3);
}

/* The gain is set on the direct path, so its strength shows in the noise. */
TEST(diffuse_echoes_add_their_share_on_average) {
    enum { ROOMS = 300, SHORT = 2048 };
    static dfrc_cf32 in[2 * SHORT], out[SHORT];
    double snr = 0;
    for (int seed = 0; seed < ROOMS; seed++) {
        dfrc_room_settings s = bare_room();
        s.diffuse_db = -3;
        s.noise_figure_db = 8;
        s.seed = (uint64_t)seed;
        dfrc_room *room = open_room(&s, false);
        assert_int_equal(
            dfrc_room_process(room, in, COUNT_OF(in), (dfrc_cf32 *[]){out}, SHORT).produced, SHORT);
        dfrc_room_destroy(room);
        double sum = 0;
        for (int n = 0; n < SHORT; n++)
            sum += normf(out[n]) / SHORT;
        snr += from_db(-12) / sum / ROOMS;
    }
    assert_near(to_db(snr), free_space_db(4) + to_db(1 + from_db(-3)) - (-174 + 8 + to_db(RATE)),
                0.5);
}

TEST(the_output_does_not_depend_on_the_cut_and_a_setter_equals_a_setting) {
    dfrc_room_settings s;
    dfrc_room_settings_init(&s, sizeof s);
    s.antennas = 3;
    s.tone_db = s.burst_db = -10;
    s.self_timed = false;
    dfrc_room *moved = open_room(&s, true), *other = open_room(&s, true);
    assert_true(dfrc_room_set_distance(moved, DFRC_TAG, 2.5, NULL));
    s.distance = 2.5;
    const dfrc_cf32 *whole = pass(open_room(&s, true), 1, 1e5, COUNT),
                    *cut = pass(moved, 1, 1e5, 77), *nearer = pass(other, 1, 1e5, COUNT);
    assert_memory_equal(whole, cut, sizeof *whole * COUNT);
    assert_memory_not_equal(whole, nearer, sizeof *whole * COUNT);
}

TEST(a_bad_setting_is_refused_by_name) {
    const dfrc_link *link = kept_link("usb");
    dfrc_room_settings s = bare_room();
    dfrc_error error;
    assert_refused(dfrc_room_settings_set(&s, "antennas", 1.5, &error), error, "whole number");
    assert_refused(dfrc_room_settings_set(&s, "walls", 4, &error), error, "no setting 'walls'");
    assert_refused(dfrc_room_settings_set(&s, "distance", NAN, &error), error, "distance");
    s.tone_frequency = 6e6;
    assert_refused(dfrc_room_create(link, &s, NULL, NULL, &error), error, "tone_frequency");
    s = bare_room();
    s.antennas = 5;
    assert_refused(dfrc_room_create(link, &s, NULL, NULL, &error), error, "antennas");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_pulse_has_its_headroom_and_the_noise_follows_from_dbm),
        cmocka_unit_test(the_echo_falls_with_the_square_of_the_distance),
        cmocka_unit_test(phase_noise_has_its_size_and_its_corner),
        cmocka_unit_test(both_images_the_leak_and_dc_are_lines_of_their_size),
        cmocka_unit_test(the_transmitter_compresses_the_pulse_and_not_what_is_weak),
        cmocka_unit_test(the_walker_is_a_line_at_its_doppler),
        cmocka_unit_test(neighbours_have_their_levels_and_their_share_of_the_time),
        cmocka_unit_test(diffuse_echoes_add_their_share_on_average),
        cmocka_unit_test(the_output_does_not_depend_on_the_cut_and_a_setter_equals_a_setting),
        cmocka_unit_test(a_bad_setting_is_refused_by_name),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
