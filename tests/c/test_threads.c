/* All that runs on several threads; also run under ThreadSanitizer. */
#include "support.h"

#include <pthread.h>

TEST(threads_change_nothing_and_keep_the_order) {
    enum { COUNT = 203 };
    dfrc_link *link = builtin("paper-pilot-aided");
    dfrc_cf32 *frames = NEW(dfrc_cf32, COUNT * link->sizes.frame_size);
    for (int i = 0; i < COUNT * link->sizes.frame_size; i++)
        frames[i] = (dfrc_cf32)normal();
    uint32_t found[2][COUNT];
    dfrc_decoder_options options = dfrc_decoder_defaults();
    options.start = DFRC_START_RANDOM;
    for (int run = 0; run < 2; run++) {
        options.threads = 1 + 2 * run;
        dfrc_decoder *decoder = dfrc_decoder_create(link, "iterative", &options, NULL);
        for (int again = 0; again < 5; again++)
            assert_true(dfrc_decoder_decode(decoder, &(dfrc_decoder_input){.frames = frames}, COUNT,
                                            &(dfrc_decoder_output){.message = {found[run]}}, NULL));
        dfrc_decoder_destroy(decoder);
    }
    assert_memory_equal(found[0], found[1], sizeof found[0]);
    dfrc_link_destroy(link);
}

typedef struct {
    const dfrc_link *link;
    dfrc_trial_counts counts;
    bool made;
} job;

static void *use_link(void *argument) {
    job *j = argument;
    const dfrc_trial_decoder decoder = {"joint", dfrc_decoder_defaults()};
    const dfrc_trial_options options = dfrc_trial_defaults();
    dfrc_trials *trials = dfrc_trials_create(&j->link, 1, &decoder, 1, NULL);
    dfrc_aligner *aligner = dfrc_aligner_create(j->link, NULL, NULL);
    dfrc_packet_decoder *packets = dfrc_packet_decoder_create(j->link, DFRC_TAG, NULL, NULL, NULL);
    j->made = aligner && packets && dfrc_trials_run(trials, &options, 0, 500, &j->counts, NULL);
    dfrc_packet_decoder_destroy(packets);
    dfrc_aligner_destroy(aligner);
    dfrc_trials_destroy(trials);
    return NULL;
}

TEST(threads_may_share_a_link_and_create_objects_at_once) {
    dfrc_link *link = builtin("paper");
    job jobs[3] = {{.link = link}, {.link = link}, {.link = link}};
    pthread_t threads[3];
    for (int i = 0; i < 3; i++)
        assert_int_equal(pthread_create(&threads[i], NULL, use_link, &jobs[i]), 0);
    for (int i = 0; i < 3; i++)
        pthread_join(threads[i], NULL);
    for (int i = 0; i < 3; i++) {
        assert_true(jobs[i].made && jobs[i].counts.frames == 500);
        assert_memory_equal(&jobs[i].counts, &jobs[0].counts, sizeof jobs[0].counts);
    }
    dfrc_link_destroy(link);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(threads_change_nothing_and_keep_the_order),
        cmocka_unit_test(threads_may_share_a_link_and_create_objects_at_once),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
