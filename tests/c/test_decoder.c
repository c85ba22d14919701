/* The decoders through their public interface, against brute force on the paper's objective. */
#include "support.h"

#include "rules/rule.h"

typedef struct {
    uint32_t message[2];
    dfrc_cf32 gamma[2][DFRC_MAX_TAPS];
    float soft[2][128];
    double objective[64];
    uint8_t flags;
} decoded;

static dfrc_decoder *create(const dfrc_link *link, const char *name, dfrc_decoder_options options) {
    dfrc_error error;
    dfrc_decoder *decoder = dfrc_decoder_create(link, name, &options, &error);
    if (!decoder)
        fail_msg("%s: %s", name, error.message);
    return decoder;
}

static decoded decode(dfrc_decoder *decoder, const dfrc_link *link, const trial *t) {
    decoded d = {0};
    dfrc_cf32 truth[2 * DFRC_MAX_TAPS];
    for (int i = 0; i < 2 * link->spec.taps; i++)
        truth[i] = (dfrc_cf32)t->gamma[i];
    const dfrc_decoder_input input = {
        .frames = t->y, .gamma_sr = truth, .gamma_str = truth + link->spec.taps};
    const dfrc_decoder_output output = {.message = {d.message, d.message + 1},
                                        .soft = {d.soft[0], d.soft[1]},
                                        .gamma_str = d.gamma[STR],
                                        .gamma_sr = d.gamma[SR],
                                        .flags = &d.flags,
                                        .objective = d.objective};
    assert_true(dfrc_decoder_decode(decoder, &input, 1, &output, NULL));
    return d;
}

static bool fits(const dfrc_decoder_kind *kind, const dfrc_link *link) {
    return kind->traits &
           (link->spec.scheme == DFRC_PILOT_FREE ? DFRC_FITS_PILOT_FREE : DFRC_FITS_PILOT_AIDED);
}

static void check_exact(const dfrc_link *link, unsigned traits, const trial *t, const decoded *d) {
    for (int sender = 0; sender < 2; sender++) {
        const int path = sender == DFRC_TAG ? STR : SR, bits = link->sizes.bits[sender];
        if (!(traits & (sender == DFRC_TAG ? DFRC_GIVES_TAG : DFRC_GIVES_SOURCE)))
            continue;
        assert_int_equal(d->message[sender], t->message[sender]);
        for (int bit = 0; bit < bits; bit++)
            assert_int_equal(d->soft[sender][bit] < 0, t->message[sender] >> (bits - 1 - bit) & 1);
        for (int q = 0; (traits & (path == STR ? DFRC_GIVES_GAMMA_STR : DFRC_GIVES_GAMMA_SR)) &&
                        q < link->spec.taps;
             q++)
            assert_near(cabs(d->gamma[path][q] - t->gamma[path * link->spec.taps + q]), 0, 1e-3);
    }
}

static void check_noiseless(dfrc_link *link) {
    dfrc_decoder_options options = dfrc_decoder_defaults();
    options.lambda_str = options.lambda_sr = 0;
    for (int i = 0; dfrc_decoder_kind_at(i); i++)
        for (int variant = 0; fits(dfrc_decoder_kind_at(i), link) && dfrc_simd_variant(variant);
             variant++) {
            options.simd = dfrc_simd_variant(variant);
            dfrc_decoder *decoder = create(link, dfrc_decoder_kind_at(i)->name, options);
            for (int n = 0; n < 6; n++) {
                const trial t = draw_trial(link, 0);
                const decoded d = decode(decoder, link, &t);
                check_exact(link, dfrc_decoder_kind_at(i)->traits, &t, &d);
            }
            dfrc_decoder_destroy(decoder);
        }
    dfrc_link_destroy(link);
}

TEST(without_noise_every_pilot_free_decoder_is_exact) {
    seed_random(1);
    check_noiseless(builtin("paper"));
    check_noiseless(builtin("paper-sparse"));
    check_noiseless(random_link(20, 6, 1, 3, 10, false));
    check_noiseless(random_link(40, 12, 4, 37, 21, false));
    check_noiseless(random_link(7, 4, 5, 18, 5, true));
}

TEST(without_noise_every_pilot_aided_decoder_is_exact_at_the_least_pilots) {
    seed_random(2);
    for (int alphabet = DFRC_BPSK; alphabet <= DFRC_8PSK; alphabet++)
        for (int taps = 1; taps <= 3; taps += 2)
            check_noiseless(aided_link(taps, taps, 6 / alphabet, 2,
                                       3 / alphabet + 1 - (alphabet == 1), alphabet));
}

/* The least of residual + penalty over the channels, by coordinate descent on the frame itself. */
static double best_objective(const dfrc_link *link, const dfrc_cf32 *y, uint32_t source,
                             uint32_t tag, dfrc_penalty penalty, double lambda) {
    enum { MOST = 8, SIZE = 256 };
    const int unknowns = 2 * link->spec.taps, size = link->sizes.frame_size;
    cf64 c[SIZE], x[SIZE], columns[MOST][SIZE], left[SIZE], gamma[MOST] = {0};
    word_of(link, DFRC_SOURCE, source, c);
    word_of(link, DFRC_TAG, tag, x);
    for (int i = 0; i < unknowns; i++) {
        cf64 unit[MOST] = {0};
        unit[i] = 1;
        model_frame(link, c, x, unit, columns[i]);
    }
    for (int n = 0; n < size; n++)
        left[n] = y[n];
    for (int step = 0; step < 150 * unknowns; step++) {
        const int i = step % unknowns;
        cf64 match = 0;
        double energy = 0;
        for (int n = 0; n < size; n++) {
            match += conj(columns[i][n]) * (left[n] + gamma[i] * columns[i][n]);
            energy += norm(columns[i][n]);
        }
        const cf64 next = penalty == DFRC_L2
                              ? match / (energy + lambda)
                              : match * fmax(0, 1 - lambda / 2 / cabs(match)) / energy;
        for (int n = 0; n < size; n++)
            left[n] -= (next - gamma[i]) * columns[i][n];
        gamma[i] = next;
    }
    double objective = residual(link, y, c, x, gamma);
    for (int i = 0; i < unknowns; i++)
        objective += lambda * (penalty == DFRC_L2 ? norm(gamma[i]) : cabs(gamma[i]));
    return objective;
}

static void check_against_brute_force(dfrc_link *link, const char *name, dfrc_penalty penalty,
                                      double lambda, uint32_t sources, uint32_t tags) {
    dfrc_decoder_options options = dfrc_decoder_defaults();
    options.penalty = penalty;
    options.lambda_str = options.lambda_sr = lambda;
    for (int n = 0; n < 6; n++) {
        /* From noise that hides nothing to noise that hides all: pruning must hold throughout. */
        const trial t = draw_trial(link, 2 + 3 * n);
        double least = INFINITY;
        for (uint32_t pair = 0; pair < sources * tags; pair++)
            least =
                fmin(least, best_objective(link, t.y, pair / tags, pair % tags, penalty, lambda));
        for (int variant = 0; (options.simd = dfrc_simd_variant(variant)); variant++) {
            dfrc_decoder *decoder = create(link, name, options);
            const decoded d = decode(decoder, link, &t);
            assert_near(best_objective(link, t.y, d.message[DFRC_SOURCE], d.message[DFRC_TAG],
                                       penalty, lambda),
                        least, 1e-5 * least);
            dfrc_decoder_destroy(decoder);
        }
    }
    dfrc_link_destroy(link);
}

TEST(joint_and_exhaustive_find_the_least_objective_of_any_pair) {
    seed_random(3);
    for (int is_complex = 0; is_complex < 2; is_complex++) {
        check_against_brute_force(random_link(14, 6, 2, 6, 4, is_complex), "joint", DFRC_L2, 5, 6,
                                  4);
        check_against_brute_force(random_link(14, 6, 3, 6, 4, is_complex), "joint", DFRC_L1, 60, 6,
                                  4);
    }
    check_against_brute_force(aided_link(2, 8, 2, 4, 1, DFRC_QPSK), "exhaustive", DFRC_L2, 5, 16,
                              4);
}

/* At the optimum, 2 A^H (y - A gamma) is lambda times the tap's phase, or at most lambda where the
 * tap is 0. */
static void check_lasso(dfrc_link *link, const char *name) {
    const double lambda = 150;
    const int taps = link->spec.taps, size = link->sizes.frame_size;
    dfrc_decoder_options options = dfrc_decoder_defaults();
    options.penalty = DFRC_L1;
    options.lambda_str = options.lambda_sr = lambda;
    options.tolerance = 1e-12;
    cf64 c[64], x[64], gamma[2 * DFRC_MAX_TAPS], *model = NEW(cf64, size),
                                                 *column = NEW(cf64, size);
    int zeros = 0, others = 0;
    for (int n = 0; n < 4; n++)
        for (int variant = 0; (options.simd = dfrc_simd_variant(variant)); variant++) {
            dfrc_decoder *decoder = create(link, name, options);
            const trial t = draw_trial(link, 2);
            const decoded d = decode(decoder, link, &t);
            dfrc_decoder_destroy(decoder);
            word_of(link, DFRC_SOURCE, d.message[DFRC_SOURCE], c);
            word_of(link, DFRC_TAG, d.message[DFRC_TAG], x);
            for (int i = 0; i < 2 * taps; i++)
                gamma[i] = d.gamma[i / taps][i % taps];
            model_frame(link, c, x, gamma, model);
            for (int i = 0; i < 2 * taps; i++) {
                cf64 unit[2 * DFRC_MAX_TAPS] = {0}, slope = 0;
                unit[i] = 1;
                model_frame(link, c, x, unit, column);
                for (int k = 0; k < size; k++)
                    slope += 2 * conj(column[k]) * (t.y[k] - model[k]);
                if (gamma[i] == 0)
                    assert_true(cabs(slope) <= 1.002 * lambda);
                else
                    assert_near(cabs(slope - lambda * gamma[i] / cabs(gamma[i])), 0,
                                0.002 * lambda);
                *(gamma[i] == 0 ? &zeros : &others) += 1;
            }
        }
    assert_true(zeros > 0 && others > 0);
    dfrc_link_destroy(link);
}

TEST(fista_meets_the_lasso_optimality_conditions) {
    seed_random(4);
    check_lasso(builtin("paper-sparse"), "joint");
    check_lasso(random_link(24, 6, 7, 5, 4, true), "disjoint");
    check_lasso(aided_link(8, 24, 4, 5, 3, DFRC_QPSK), "iterative");
}

TEST(the_objective_never_rises) {
    seed_random(5);
    dfrc_decoder_options options = dfrc_decoder_defaults();
    options.start = DFRC_START_RANDOM;
    int falls = 0;
    for (int round = 0; round < 24; round++) {
        dfrc_link *link =
            aided_link(1 + below(4), 8, 1 + below(6), 2 + below(3), 1 + below(5), 1 + below(3));
        for (int i = 0; dfrc_decoder_kind_at(i); i++) {
            const dfrc_decoder_kind *kind = dfrc_decoder_kind_at(i);
            if (!(kind->traits & DFRC_ITERATES))
                continue;
            options.penalty = round % 2 && (kind->traits & DFRC_TAKES_L1) ? DFRC_L1 : DFRC_L2;
            dfrc_decoder *decoder = create(link, kind->name, options);
            const trial t = draw_trial(link, 0.3 + 2 * uniform());
            const decoded d = decode(decoder, link, &t);
            for (int step = 1; step <= options.max_iterations; step++)
                assert_true(d.objective[step] <= d.objective[step - 1] * (1 + 1e-12));
            falls += d.objective[options.max_iterations] < d.objective[0];
            dfrc_decoder_destroy(decoder);
        }
        dfrc_link_destroy(link);
    }
    assert_true(falls > 80);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(without_noise_every_pilot_free_decoder_is_exact),
        cmocka_unit_test(without_noise_every_pilot_aided_decoder_is_exact_at_the_least_pilots),
        cmocka_unit_test(joint_and_exhaustive_find_the_least_objective_of_any_pair),
        cmocka_unit_test(fista_meets_the_lasso_optimality_conditions),
        cmocka_unit_test(the_objective_never_rises),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
