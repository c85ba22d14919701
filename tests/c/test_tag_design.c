/* Links with several tags: what is refused, and what the search for their words promises. */
#include "air.h"

#include "common/algebra.h"

enum { MOST_SYMBOLS = 8 * 16 * 32 };

static dfrc_link *link_of(const dfrc_cf32 *codebooks, int tags, int words, int pulses,
                          dfrc_error *error) {
    dfrc_link_spec spec = kept_link("paper")->spec;
    dfrc_code codes[DFRC_MAX_TAGS + 1];
    spec.pulses = pulses;
    for (int tag = 0; tag < tags; tag++)
        codes[tag] = (dfrc_code){
            .codebook = codebooks + tag * words * pulses, .words = words, .word_length = pulses};
    return dfrc_link_create_with_tags(&spec, codes, tags, error);
}

static const dfrc_cf32 *spell(const char *signs) {
    dfrc_cf32 *symbols = NEW(dfrc_cf32, strlen(signs));
    for (int n = 0; *signs; signs++)
        if (*signs != ' ')
            symbols[n++] = *signs == '+' ? 1 : -1;
    return symbols;
}

static int match(const dfrc_cf32 *a, const dfrc_cf32 *b, int length, int shift) {
    int sum = 0;
    for (int p = 0; p < length; p++)
        sum += (int)crealf(a[p] * b[(p + shift) % length]);
    return abs(sum);
}

TEST(designed_words_are_balanced_unlike_and_no_shifts_of_each_other) {
    static const int SIZES[][3] = {{4, 16, 16}, {2, 16, 14}, {3, 4, 12}, {8, 4, 32}};
    static dfrc_cf32 words[MOST_SYMBOLS];
    for (int i = 0; i < COUNT_OF(SIZES); i++) {
        const int tags = SIZES[i][0], count = SIZES[i][1],
                  length = dfrc_design_tags_length(tags, count, (uint64_t)i, NULL);
        assert_in_range(length, 4 * tags, SIZES[i][2]);
        assert_true(dfrc_design_tags(length, tags, count, (uint64_t)i, words, NULL));
        (void)keep(link_of(words, tags, count, length, NULL));
        for (int a = 0; a < tags * count; a++)
            for (int b = 0; b <= a; b++)
                for (int shift = a == b; shift < length; shift++)
                    assert_in_range(match(words + a * length, words + b * length, length, shift), 0,
                                    shift ? length - 1 : length / 2);
    }
}

/* By the rank of every choice with every other word. */
static bool has_mix(const dfrc_cf32 *words, int count, int length) {
    for (int choice = 0; choice < count * count * count * 3 * count; choice++) {
        const int chosen[] = {choice % count, count + choice / count % count,
                              2 * count + choice / count / count % count,
                              choice / count / count / count};
        cf64 matrix[4 * 16];
        for (int i = 0; i < 4 * length; i++)
            matrix[i] = words[chosen[i / length] * length + i % length];
        if (chosen[3] != chosen[chosen[3] / count] &&
            dfrc_pseudo_inverse(matrix, 4, length, NULL) < 4)
            return true;
    }
    return false;
}

TEST(a_mix_is_found_where_brute_force_finds_one) {
    enum { WORDS = 3, LENGTH = 10, DRAWS = 60 };
    int with_mix = 0;
    for (uint64_t seed = 1; seed <= DRAWS; seed++) {
        dfrc_cf32 words[3 * WORDS * LENGTH];
        assert_true(dfrc_codebook_balanced(LENGTH, 3 * WORDS, seed, words, NULL));
        dfrc_tag_comparison found;
        assert_true(dfrc_link_compare_tags(keep(link_of(words, 3, WORDS, LENGTH, NULL)), &found,
                                           sizeof found, NULL));
        assert_false(found.sampled);
        assert_int_equal(found.mixed > 0, has_mix(words, WORDS, LENGTH));
        with_mix += found.mixed > 0;
        cf64 matrix[4 * LENGTH];
        for (int i = 0; i < found.mixed * LENGTH; i++) {
            const dfrc_tag_word word = found.mix[i / LENGTH];
            matrix[i] = words[((word.sender - DFRC_TAG) * WORDS + word.word) * LENGTH + i % LENGTH];
        }
        if (found.mixed)
            assert_int_equal(dfrc_pseudo_inverse(matrix, found.mixed, LENGTH, NULL),
                             found.mixed - 1);
    }
    assert_in_range(with_mix, 5, DRAWS - 5);
}

/* The shorter words abound in mixes, and may be refused. */
TEST(a_design_too_large_to_search_whole_passes_the_check) {
    enum { TAGS = 4, WORDS = 32, SHORT = 16, LONG = 20 };
    static dfrc_cf32 words[TAGS * WORDS * LONG];
    for (int length = SHORT; length <= LONG; length += LONG - SHORT) {
        if (!dfrc_design_tags(length, TAGS, WORDS, 0, words, NULL)) {
            assert_int_equal(length, SHORT);
            continue;
        }
        dfrc_tag_comparison found;
        assert_true(dfrc_link_compare_tags(keep(link_of(words, TAGS, WORDS, length, NULL)), &found,
                                           sizeof found, NULL));
        assert_true(found.sampled && found.mixed == 0);
    }
}

TEST(the_built_in_tags_hold_no_mix) {
    dfrc_tag_comparison found;
    assert_true(dfrc_link_compare_tags(kept_link("four-tags"), &found, sizeof found, NULL));
    assert_true(found.mixed == 0 && !found.sampled && found.correlation <= 0.5);
}

TEST(a_refusal_names_the_tags_and_the_words) {
    dfrc_error error;
    assert_refused(link_of(spell("+++--- ++-+--  ++--+- +-+-+-  +--++- --++-+"), 3, 2, 6, &error),
                   error, "tag 2 word 0 and tag 3 word 1 are the same");
    assert_refused(link_of(spell("+++--- ++-+--  ++--+- --++-+"), 2, 2, 6, &error), error,
                   "tag 2 words 0 and 1 are equal");
    assert_refused(link_of(spell("+++--- ++-+--  ++--+- ++++-+"), 2, 2, 6, &error), error,
                   "tag 2 word 1 sums to 4");
    dfrc_cf32 words[9 * 2 * 12];
    assert_true(dfrc_codebook_balanced(6, 10, 0, words, NULL));
    assert_refused(link_of(words, 5, 2, 6, &error), error, "5 tags are more than 6 pulses");
    assert_true(dfrc_codebook_balanced(12, 18, 0, words, NULL));
    assert_refused(link_of(words, 9, 2, 12, &error), error, "from 1 to 8");
    assert_refused(link_of(words, 0, 2, 12, &error), error, "from 1 to 8");
    static dfrc_cf32 many[MOST_SYMBOLS];
    assert_refused(dfrc_design_tags(10, 4, 16, 0, many, &error), error, "use more pulses");
}

TEST(a_decoder_for_one_tag_names_those_for_several) {
    dfrc_error error;
    assert_refused(dfrc_decoder_create(kept_link("four-tags"), "joint", NULL, &error), error,
                   "takes one tag, and this link has 4; use one of learning, multi-tag");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(designed_words_are_balanced_unlike_and_no_shifts_of_each_other),
        cmocka_unit_test(a_mix_is_found_where_brute_force_finds_one),
        cmocka_unit_test(a_design_too_large_to_search_whole_passes_the_check),
        cmocka_unit_test(the_built_in_tags_hold_no_mix),
        cmocka_unit_test(a_refusal_names_the_tags_and_the_words),
        cmocka_unit_test(a_decoder_for_one_tag_names_those_for_several),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
