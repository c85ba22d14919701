#include "detect/echo_test.h"

/* Frames after an echo was lost in which nothing counts as settled without a verdict, since it may
 * only have faded. */
enum { FADE_FRAMES = 1024 };
/* Deviations of the source's statistic. Under this the frame holds some other signal, and so says
 * nothing for an echo. A source too weak to show scores about 0. */
static const double FOREIGN_FRAME = -3;

void dfrc_echo_test_init(dfrc_echo_test *test, double false_alarm, int most_frames) {
    dfrc_sequential_init(&test->sequence, false_alarm, most_frames);
    dfrc_echo_test_reset(test);
}

void dfrc_echo_test_restart(dfrc_echo_test *test) {
    dfrc_sequential_restart(&test->sequence);
    test->state = ECHO_UNKNOWN;
    test->fade_end = INT64_MIN;
}

void dfrc_echo_test_reset(dfrc_echo_test *test) {
    dfrc_sequential_reset(&test->sequence);
    dfrc_echo_test_restart(test);
}

bool dfrc_echo_test_add(dfrc_echo_test *test, const dfrc_fit *fit, int64_t frame) {
    const bool was_present = test->state == ECHO_PRESENT;
    const dfrc_verdict verdict = dfrc_sequential_add(
        &test->sequence, fit->source_statistic > FOREIGN_FRAME ? fit->echo_statistic : 0,
        was_present);
    if (verdict == UNDECIDED)
        return test->state == ECHO_ABSENT && frame >= test->fade_end &&
               !dfrc_sequential_suspects(&test->sequence);
    if (verdict == DENIED && was_present)
        test->fade_end = frame + FADE_FRAMES;
    test->state = verdict == CONFIRMED ? ECHO_PRESENT : ECHO_ABSENT;
    return true;
}
