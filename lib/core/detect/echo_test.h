/* The sequential test for modulated echoes, over the fits of a run's frames. */
#ifndef DFRC_ECHO_TEST_H
#define DFRC_ECHO_TEST_H

#include "detect/fitter.h"
#include "detect/sequential.h"

typedef enum { ECHO_UNKNOWN, ECHO_PRESENT, ECHO_ABSENT } dfrc_echo_state;

typedef struct {
    dfrc_sequential_test sequence;
    dfrc_echo_state state;
    int64_t fade_end; /* an echo that was lost is expected back until this frame */
} dfrc_echo_test;

void dfrc_echo_test_init(dfrc_echo_test *test, double false_alarm, int most_frames);

/* For a new run. It remembers only how strong the echo was; a reset forgets that too. */
void dfrc_echo_test_restart(dfrc_echo_test *test);
void dfrc_echo_test_reset(dfrc_echo_test *test);

/* Returns whether the frames up to this one are settled, so that later ones can be skipped. If not,
 * the very next frame should be added. */
bool dfrc_echo_test_add(dfrc_echo_test *test, const dfrc_fit *fit, int64_t frame);

#endif
