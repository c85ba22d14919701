/* Types and rules common to all of libdfrc.
 *
 * - A `create` function returns NULL, and a checking function false, after filling `error`
 *   (which may be NULL). Every `destroy` accepts NULL.
 * - An object holds its own reference to its link, and serves one thread at a time.
 * - Only `create` functions allocate, unless a comment says otherwise.
 * - Start every options struct from its `_defaults` function: releases add fields. */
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

/* Who sends a message. Indexes the two-element arrays of the API. */
typedef enum { DFRC_SOURCE = 0, DFRC_TAG = 1 } dfrc_sender;

/* How far a streaming call got, in items of its input and of its output. */
typedef struct {
    size_t consumed;
    size_t produced;
} dfrc_progress;

DFRC_API const char *dfrc_version(void);

DFRC_END_C
#endif
