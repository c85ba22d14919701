/* The pilot-aided model's fast steps against brute force on the frame itself. */
#include "support.h"

#include "rules/aided.h"

typedef struct {
    dfrc_setup setup;
    dfrc_aided *model;
    trial t;
} problem;

static void set_up(problem *p, dfrc_link *link) {
    p->setup = (dfrc_setup){.arena = dfrc_object_create(sizeof(dfrc_arena), NULL),
                            .link = link,
                            .kernels = dfrc_kernels_select(NULL, NULL),
                            .options = dfrc_decoder_defaults(),
                            .lambda = {0.3, 0.7},
                            .pulses = link->spec.pulses,
                            .window = link->sizes.window,
                            .taps = link->spec.taps};
    p->model = dfrc_aided_create(&p->setup, AIDED_WITH_VITERBI, NULL);
    p->t = draw_trial(link, 2);
    dfrc_job job = {.y = p->t.y};
    for (int i = 0; i < link->sizes.frame_size; i++)
        job.energy += norm(job.y[i]);
    dfrc_aided_load(p->model, &job);
    for (int i = 0; i < 2 * link->spec.taps; i++)
        p->model->gamma[i] = p->t.gamma[i] + 0.5 * normal();
    for (int sender = 0; sender < 2; sender++) {
        dfrc_symbols *symbols = &p->model->symbols[sender];
        for (int n = 0; n < symbols->data; n++)
            symbols->labels[n] = (uint8_t)below(symbols->order);
        dfrc_symbols_spell(symbols);
    }
    dfrc_aided_refresh(p->model);
}

static double residual_now(const problem *p) {
    return residual(p->setup.link, p->t.y, p->model->symbols[DFRC_SOURCE].word,
                    p->model->symbols[DFRC_TAG].word, p->model->gamma);
}

static double least_residual(const problem *p, dfrc_sender sender) {
    cf64 word[64];
    const cf64 *words[2] = {p->model->symbols[0].word, p->model->symbols[1].word};
    words[sender] = word;
    double least = INFINITY;
    for (uint32_t message = 0; message < 1u << p->setup.link->sizes.bits[sender]; message++) {
        word_of(p->setup.link, sender, message, word);
        least = fmin(least, residual(p->setup.link, p->t.y, words[DFRC_SOURCE], words[DFRC_TAG],
                                     p->model->gamma));
    }
    return least;
}

static dfrc_link *any_link(void) {
    const int alphabet = 1 + below(3), taps = 1 + below(5);
    return aided_link(taps, taps + below(3), 1 + below(9 / alphabet), 2 + below(2),
                      1 + below(6 / alphabet), alphabet);
}

static void tear_down(problem *p) {
    dfrc_link_destroy((dfrc_link *)p->setup.link);
    dfrc_object_destroy(p->setup.arena);
}

TEST(viterbi_and_symbol_by_symbol_updates_equal_brute_force) {
    seed_random(6);
    for (int round = 0; round < 150; round++) {
        problem p;
        set_up(&p, any_link());
        const double best_source = least_residual(&p, DFRC_SOURCE);
        (void)dfrc_aided_update_source(p.model);
        assert_near(residual_now(&p), best_source, 1e-9 * best_source);
        const double best_tag = least_residual(&p, DFRC_TAG);
        (void)dfrc_aided_update_tag(p.model);
        assert_near(residual_now(&p), best_tag, 1e-6 * best_tag);
        tear_down(&p);
    }
}

static double objective_now(const problem *p, double lambda) {
    double f = residual_now(p);
    for (int i = 0; i < 2 * p->setup.taps; i++)
        f += p->setup.lambda[i / p->setup.taps] * norm(p->model->gamma[i]);
    for (int sender = 0; sender < 2; sender++) {
        const dfrc_symbols *symbols = &p->model->symbols[sender];
        for (int n = 0; n < symbols->data; n++)
            f += lambda * norm(symbols->word[symbols->pilots + n]);
    }
    return f;
}

static void assert_no_nudge_helps(const problem *p, cf64 *unknowns, int count, double lambda) {
    const double at_rest = objective_now(p, lambda);
    for (int i = 0; i < 4 * count; i++) {
        const cf64 nudge = 0.01 * turn(i / 4.0);
        unknowns[i / 4] += nudge;
        assert_true(objective_now(p, lambda) > at_rest);
        unknowns[i / 4] -= nudge;
    }
}

TEST(channel_and_relaxed_updates_land_on_the_minimum) {
    seed_random(7);
    for (int round = 0; round < 60; round++) {
        problem p;
        set_up(&p, any_link());
        const dfrc_symbols *source = &p.model->symbols[DFRC_SOURCE],
                           *tag = &p.model->symbols[DFRC_TAG];
        dfrc_aided_relax_source(p.model, 4);
        assert_no_nudge_helps(&p, source->word + source->pilots, source->data, 4);
        dfrc_aided_relax_tag(p.model, 4);
        assert_no_nudge_helps(&p, tag->word + tag->pilots, tag->data, 4);
        const double reported = dfrc_aided_update_channels(p.model);
        assert_no_nudge_helps(&p, p.model->gamma, 2 * p.setup.taps, 0);
        assert_near(reported, objective_now(&p, 0), 1e-5 * reported);
        tear_down(&p);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(viterbi_and_symbol_by_symbol_updates_equal_brute_force),
        cmocka_unit_test(channel_and_relaxed_updates_land_on_the_minimum),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
