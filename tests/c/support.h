/* What the C tests share. */
#ifndef DFRC_TEST_SUPPORT_H
#define DFRC_TEST_SUPPORT_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "link/link_private.h"

#include <dfrc/dfrc.h>

#include <stdlib.h>

#define TEST(name) static void name(__attribute__((unused)) void **state)

#define assert_near(value, expected, tolerance)                                                    \
    do {                                                                                           \
        const double got_ = (value), wanted_ = (expected);                                         \
        if (!(fabs(got_ - wanted_) <= (tolerance)))                                                \
            fail_msg("%s is %.9g, not %.9g", #value, got_, wanted_);                               \
    } while (0)

#define assert_refused(result, error, words)                                                       \
    do {                                                                                           \
        assert_false(result);                                                                      \
        if (!strstr((error).message, words))                                                       \
            fail_msg("the message was: %s", (error).message);                                      \
    } while (0)

/* Memory that lasts until the test program ends. */
void *test_memory(size_t count, size_t size);
#define NEW(type, count) ((type *)test_memory((size_t)(count), sizeof(type)))

/* The most memory that the program has had so far. */
long peak_kilobytes(void);

/* The tests' own numbers, which owe nothing to the library's generators. */
void seed_random(uint64_t seed);
double uniform(void);
int below(int bound);
cf64 normal(void); /* complex, of variance 1 */

dfrc_link *builtin(const char *name);

/* A pilot-aided link with a random +-1 source pilot and an alternating tag pilot. */
dfrc_link *aided_link(int taps, int source_pilots, int source_data, int tag_pilots, int tag_data,
                      dfrc_alphabet alphabet);

/* A pilot-free link of random words: +-1, or with `is_complex` of any phase. */
dfrc_link *random_link(int chips, int pulses, int taps, int sources, int tags, bool is_complex);

/* Y = x (Xi gamma_STR)^T + 1 (Xi gamma_SR)^T, straight from the definition. `gamma` is [path][t].
 */
void model_frame(const dfrc_link *link, const cf64 *c, const cf64 *x, const cf64 *gamma, cf64 *y);

void word_of(const dfrc_link *link, dfrc_sender sender, uint32_t message, cf64 *word);

/* |Y - model|^2 */
double residual(const dfrc_link *link, const dfrc_cf32 *y, const cf64 *c, const cf64 *x,
                const cf64 *gamma);

/* Random messages and channels of power 1 a tap, and noise of deviation `sigma`. */
typedef struct {
    uint32_t message[2];
    cf64 gamma[2 * DFRC_MAX_TAPS];
    dfrc_cf32 *y;
} trial;

trial draw_trial(const dfrc_link *link, double sigma);

#endif
