/* Reads a fuzzer's input as values. Past its end they are 0. */
#ifndef DFRC_FUZZ_BYTES_H
#define DFRC_FUZZ_BYTES_H

#include <dfrc/dfrc.h>

#include <complex.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    const uint8_t *data;
    size_t left;
} bytes;

static inline void take(bytes *in, void *value, size_t size) {
    const size_t held = size < in->left ? size : in->left;
    memset(value, 0, size);
    if (held)
        memcpy(value, in->data, held);
    in->data += held;
    in->left -= held;
}

static inline int take_byte(bytes *in) {
    uint8_t value;
    take(in, &value, 1);
    return value;
}

/* Any bit pattern, NaN and infinity included. */
static inline float take_float(bytes *in) {
    float value;
    take(in, &value, sizeof value);
    return value;
}

static inline void require(bool condition) {
    if (!condition)
        abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

#endif
