#include "support.h"

static int periodic_correlation(const dfrc_cf32 *a, const dfrc_cf32 *b, int length, int shift) {
    float sum = 0;
    for (int n = 0; n < length; n++)
        sum += crealf(a[n] * b[(n + shift) % length]);
    return (int)sum;
}

TEST(gold_families_have_golds_three_valued_cross_correlation) {
    /* The values are -1, -t and t - 2, with t = 1 + 2^floor((n + 2) / 2). */
    const int lengths[] = {31, 63, 127}, bounds[] = {9, 17, 17};
    for (int i = 0; i < 3; i++) {
        const int length = lengths[i];
        dfrc_cf32 *words = NEW(dfrc_cf32, (length + 2) * length);
        assert_true(dfrc_codebook_gold(length, length + 2, 0, words, NULL));
        for (int a = 0; a < length + 2; a += 1 + length / 32)
            for (int b = 0; b < a; b++)
                for (int shift = 0; shift < length; shift += 3) {
                    const int value =
                        periodic_correlation(words + a * length, words + b * length, length, shift);
                    assert_true(value == -1 || value == -bounds[i] || value == bounds[i] - 2);
                }
    }
}

TEST(ten_pulses_have_126_balanced_words_that_meet_proposition_1) {
    dfrc_cf32 *tags = NEW(dfrc_cf32, 127 * 10), *sources = NEW(dfrc_cf32, 33 * 31);
    dfrc_error error;
    assert_int_equal(dfrc_codebook_balanced_size(10), 126);
    assert_refused(dfrc_codebook_balanced(10, 127, 0, tags, &error), error, "the most is 126");
    assert_true(dfrc_codebook_balanced(10, 126, 3, tags, NULL) &&
                dfrc_codebook_gold(31, 33, 3, sources, NULL));
    dfrc_link_spec spec = dfrc_link_defaults();
    spec.code[DFRC_SOURCE] = (dfrc_code){.codebook = sources, .words = 33, .word_length = 31};
    spec.code[DFRC_TAG] = (dfrc_code){.codebook = tags, .words = 126, .word_length = 10};
    dfrc_link *link = dfrc_link_create(&spec, &error);
    assert_non_null(link);
    assert_int_equal(dfrc_link_get_sizes(link)->bits[DFRC_TAG], 6);
    assert_near(dfrc_link_get_sizes(link)->frame_time, 30e-6, 1e-15);
    dfrc_link_destroy(link);
}

TEST(words_with_a_common_factor_pass_with_one_tap_but_not_with_two) {
    /* (1 + z) g and (1 - z) g, with g = 1 + z^2 - z^4. */
    const dfrc_cf32 sources[] = {1, 1, 1, 1, -1, -1, 1, -1, 1, -1, -1, 1},
                    tags[] = {1, 1, -1, -1, 1, -1, 1, -1};
    dfrc_link_spec spec = dfrc_link_defaults();
    spec.pulses = 4;
    spec.code[DFRC_SOURCE] = (dfrc_code){.codebook = sources, .words = 2, .word_length = 6};
    spec.code[DFRC_TAG] = (dfrc_code){.codebook = tags, .words = 2, .word_length = 4};
    dfrc_error error;
    spec.taps = 2;
    assert_refused(dfrc_link_create(&spec, &error), error, "source words 0 and 1");
    spec.taps = 1;
    dfrc_link *link = dfrc_link_create(&spec, &error);
    assert_non_null(link);
    dfrc_link_destroy(link);
}

TEST(the_timing_condition_is_strict) {
    dfrc_link *paper = builtin("paper");
    dfrc_link_spec spec = *dfrc_link_get_spec(paper);
    dfrc_error error;
    spec.first_tap = 4;
    spec.pri = 31 + 4 + 2;
    assert_refused(dfrc_link_create(&spec, &error), error, "raise pri to 38");
    spec.pri++;
    dfrc_link *link = dfrc_link_create(&spec, &error);
    assert_non_null(link);
    dfrc_link_destroy(link);
    dfrc_link_destroy(paper);
}

TEST(wide_messages_put_the_first_symbol_highest_and_use_gray_labels) {
    dfrc_link *link = aided_link(3, 3, 28, 2, 8, DFRC_8PSK);
    /* Of 84 bits: 110 on top, which is point 4; 011 at the bottom, which is point 2. */
    const uint32_t message[3] = {3, 0, 6u << 17};
    dfrc_cf32 word[31];
    dfrc_link_word(link, DFRC_SOURCE, message, word);
    assert_true(word[3] == -1 && word[4] == 1 && word[30] == I);
    uint8_t labels[28];
    uint32_t back[3];
    dfrc_message_to_labels(link, DFRC_SOURCE, message, labels);
    dfrc_labels_to_message(link, DFRC_SOURCE, labels, back);
    assert_memory_equal(message, back, sizeof back);
    dfrc_link_destroy(link);
}

TEST(barker_13_has_its_known_sidelobes) {
    const dfrc_cf32 barker[26] = {1, 1,  1, 1,  1, -1, -1, 1,  1, -1, 1, -1, 1,
                                  1, -1, 1, -1, 1, 1,  -1, -1, 1, 1,  1, 1,  1};
    dfrc_link *paper = builtin("paper");
    dfrc_link_spec spec = *dfrc_link_get_spec(paper);
    spec.code[DFRC_SOURCE] = (dfrc_code){.codebook = barker, .words = 2, .word_length = 13};
    dfrc_link *link = dfrc_link_create(&spec, NULL);
    assert_near(dfrc_link_sidelobes(link).psl_db, 20 * log10(1.0 / 13), 1e-9);
    assert_near(dfrc_link_sidelobes(link).islr_db, 10 * log10(12.0 / 169), 1e-9);
    dfrc_link_destroy(link);
    dfrc_link_destroy(paper);
}

TEST(designed_words_keep_their_sidelobe_level_and_make_a_valid_link) {
    dfrc_cf32 *sources = NEW(dfrc_cf32, 8 * 12), *tags = NEW(dfrc_cf32, 4 * 6);
    assert_true(dfrc_design_source(12, 8, 2, 3, 1, sources, NULL) &&
                dfrc_design_tag(6, 4, 1, tags, NULL));
    dfrc_link_spec spec = dfrc_link_defaults();
    spec.pulses = 6;
    spec.taps = 2;
    spec.code[DFRC_SOURCE] = (dfrc_code){.codebook = sources, .words = 8, .word_length = 12};
    spec.code[DFRC_TAG] = (dfrc_code){.codebook = tags, .words = 4, .word_length = 6};
    dfrc_link *link = dfrc_link_create(&spec, NULL);
    assert_non_null(link);
    assert_true(dfrc_link_sidelobes(link).psl_db <= 20 * log10(3.0 / 12) + 1e-9);
    dfrc_link_destroy(link);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(gold_families_have_golds_three_valued_cross_correlation),
        cmocka_unit_test(ten_pulses_have_126_balanced_words_that_meet_proposition_1),
        cmocka_unit_test(words_with_a_common_factor_pass_with_one_tap_but_not_with_two),
        cmocka_unit_test(the_timing_condition_is_strict),
        cmocka_unit_test(wide_messages_put_the_first_symbol_highest_and_use_gray_labels),
        cmocka_unit_test(barker_13_has_its_known_sidelobes),
        cmocka_unit_test(designed_words_keep_their_sidelobe_level_and_make_a_valid_link),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
