/** @file
 * Types common to all of libdfrc. */

/** @mainpage
 * libdfrc holds all of gr-dfrc's signal processing; include <dfrc/dfrc.h>. The reader is sync.h,
 * decoder.h and packet_decoder.h, in that order, and all take their sizes from link.h. The GNU
 * Radio blocks are in gr::dfrc.
 *
 * - A `create` function returns NULL, and a checking function false, after filling `error`
 *   (which may be NULL). Every `destroy` accepts NULL.
 * - An object holds its own reference to its link, and serves one thread at a time.
 * - Only `create` functions allocate, unless a comment says otherwise.
 * - After `reset`, an object gives what a new one would. What a setter has set stays.
 * - A struct whose first field is `size` can gain fields in later releases. Start settings with
 *   their `_init` function. Zero any other, and set `size` to its sizeof.
 * - Every other struct keeps its layout for good. Start options from their `_defaults`. */
#ifndef DFRC_TYPES_H
#define DFRC_TYPES_H

#include <dfrc/api.h>

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
#include <complex>
using dfrc_cf32 = std::complex<float>;
#else
typedef float _Complex dfrc_cf32;
#endif

DFRC_BEGIN_C

typedef struct {
    char message[400];
} dfrc_error;

/** Who sends a message. The source is 0 and tags are 1 and up, in every array; a path has its
 * sender's number, so the direct one (SR) comes first and the tag's (STR) second. */
typedef enum { DFRC_SOURCE = 0, DFRC_TAG = 1, DFRC_LAST_TAG = 8 } dfrc_sender;

enum {
    DFRC_MAX_TAGS = DFRC_LAST_TAG,
    DFRC_MAX_SENDERS = 16, /**< the room in arrays by sender; dfrc_link_senders gives the count */
    DFRC_MAX_ANTENNAS = 4
};

/** How far a streaming call got, in items of its input and of its output. */
typedef struct {
    size_t consumed;
    size_t produced;
} dfrc_progress;

DFRC_API const char *dfrc_version(void);

DFRC_END_C
#endif
