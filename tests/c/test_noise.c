/* The Gaussian generator against the normal law. Every bound is five standard errors. */
#include "support.h"

#include "simd/kernels.h"
#include "simd/threefry.h"

#include <Random123/philox.h>
#include <Random123/threefry.h>

enum { BLOCKS = 256, SIZE = BLOCKS * DFRC_GAUSSIAN_BLOCK, PAIR = DFRC_GAUSSIAN_BLOCK / 2 };

static float values[SIZE];

static void draw(uint64_t index) {
    dfrc_kernels_select(NULL, NULL)->gaussian(values, BLOCKS, 2026, RANDOM_NOISE, index, 1);
}

TEST(moments_and_correlations_are_those_of_white_normal_noise) {
    enum { DRAWS = 500 };
    double moments[7] = {0}, neighbours = 0, partners = 0, partner_squares = 0;
    for (int index = 0; index < DRAWS; index++) {
        draw((uint64_t)index);
        for (int i = 0; i < SIZE; i++) {
            double power = 1;
            for (int order = 1; order <= 6; order++)
                moments[order] += power *= values[i];
            neighbours += values[i] * values[i ^ 1];
            partners += values[i] * values[i ^ PAIR];
            partner_squares += pow(values[i] * values[i ^ PAIR], 2);
        }
    }
    /* E x^k for k up to 12. */
    const double law[13] = {1, 0, 1, 0, 3, 0, 15, 0, 105, 0, 945, 0, 10395},
                 n = (double)DRAWS * SIZE;
    for (int order = 1; order <= 6; order++)
        assert_near(moments[order] / n, law[order],
                    5 * sqrt((law[2 * order] - law[order] * law[order]) / n));
    assert_near(neighbours / n, 0, 5 * sqrt(2 / n));
    assert_near(partners / n, 0, 5 * sqrt(2 / n));
    assert_near(partner_squares / n, 1, 5 * sqrt(16 / n));
}

TEST(both_tails_hold_out_to_five_deviations) {
    /* About 77 values are due beyond five deviations on each side. */
    enum { DRAWS = 16384 };
    double beyond[2][8] = {{0}};
    for (int index = 0; index < DRAWS; index++) {
        draw((uint64_t)index);
        for (int i = 0; i < SIZE; i++)
            if (fabsf(values[i]) >= 3)
                beyond[values[i] < 0][(int)fabsf(values[i])]++;
    }
    for (int side = 0; side < 2; side++)
        for (int sigma = 6; sigma >= 3; sigma--) {
            const double due = (double)DRAWS * SIZE * erfc(sigma / sqrt(2)) / 2;
            beyond[side][sigma] += beyond[side][sigma + 1];
            if (sigma <= 5)
                assert_near(beyond[side][sigma], due, 5 * sqrt(due));
        }
}

TEST(both_generators_give_what_random123_gives) {
    uint32_t w[4] = {0}, k[4] = {0};
    for (int i = 0; i < 1000; i++) {
        const threefry4x32_ctr_t theirs =
            threefry4x32_R(13, (threefry4x32_ctr_t){{w[0], w[1], w[2], w[3]}},
                           (threefry4x32_key_t){{k[0], k[1], k[2], k[3]}});
        const threefry_block ours = threefry((threefry_block){{w[0], w[1], w[2], w[3]}},
                                             (threefry_block){{k[0], k[1], k[2], k[3]}});
        assert_memory_equal(ours.word, theirs.v, sizeof w);
        const philox4x32_ctr_t expected = philox4x32_R(
            10, (philox4x32_ctr_t){{w[0], w[1], w[2], w[3]}}, (philox4x32_key_t){{k[0], k[1]}});
        dfrc_philox(w, k[0] | (uint64_t)k[1] << 32);
        assert_memory_equal(w, expected.v, sizeof w);
        memcpy(k, theirs.v, sizeof k);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(both_generators_give_what_random123_gives),
        cmocka_unit_test(moments_and_correlations_are_those_of_white_normal_noise),
        cmocka_unit_test(both_tails_hold_out_to_five_deviations),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
