/* Runs a rule over arrays of frames: screens each frame, and shares the frames among threads. */
#ifndef DFRC_RUNNER_H
#define DFRC_RUNNER_H

#include "rules/rule.h"

typedef struct dfrc_runner dfrc_runner;

/* `name` NULL takes the scheme's default. */
dfrc_runner *dfrc_runner_create(const dfrc_link *link, const char *name,
                                const dfrc_decoder_options *options, int antennas,
                                dfrc_error *error);
void dfrc_runner_destroy(dfrc_runner *runner);
void dfrc_runner_reset(dfrc_runner *runner);

const dfrc_decoder_kind *dfrc_runner_kind(const dfrc_runner *runner);
const char *dfrc_runner_simd(const dfrc_runner *runner);

/* That of a rule that remembers, and so has only one. */
void *dfrc_runner_state(const dfrc_runner *runner);

/* Writes DFRC_NO_MESSAGE, and soft values of 0. */
void dfrc_erase_sender(const dfrc_link *link, const dfrc_decisions *output, size_t row, int sender);

/* Whether `input` has all that the rule must be told. */
bool dfrc_runner_check(const dfrc_runner *runner, const dfrc_frame_batch *input, dfrc_error *error);

/* For a caller that never has more than one frame, on which looking ahead would be wasted. */
void dfrc_runner_forgo_lookahead(dfrc_runner *runner);

/* Lets the rule look ahead at some of frames `first` .. `last` - 1. Returns how many the caller
 * must then decode one at a time, from where they lie now, before it calls again. */
size_t dfrc_runner_expect(dfrc_runner *runner, const dfrc_frame_batch *input, size_t first,
                          size_t last);

/* Decodes `count` frames into the output's rows from `first_row` on. Both structs must be whole,
 * whatever their `size` says. */
void dfrc_runner_decode(dfrc_runner *runner, const dfrc_frame_batch *input, size_t count,
                        const dfrc_decisions *output, size_t first_row);

#endif
