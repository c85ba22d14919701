#include "common/common.h"

#include <dfrc/samples.h>

#include <volk/volk.h>

enum { LITTLE_ENDIAN_HOST = __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, VOLK_CHUNK = 1 << 24 };

static float read_number(dfrc_sample_type type, const uint8_t *bytes) {
    uint64_t bits = 0;
    for (int n = 0; n < type.bytes; n++)
        bits = bits << 8 | bytes[type.big_endian ? n : type.bytes - 1 - n];
    if (type.kind == DFRC_FLOAT) {
        const union {
            uint64_t bits;
            double value;
        } wide = {.bits = bits};
        const union {
            uint32_t bits;
            float value;
        } narrow = {.bits = (uint32_t)bits};
        return type.bytes == 8 ? (float)wide.value : narrow.value;
    }
    const uint64_t half = (uint64_t)1 << (8 * type.bytes - 1);
    const double centred = type.kind == DFRC_SIGNED ? (double)(bits ^ half) - (double)half
                                                    : (double)bits - (double)half + 0.5;
    return (float)(centred / (double)half);
}

/* Interleaved samples in the host's byte order are what radios write, and must be read fast. */
static bool convert_common(dfrc_sample_type type, const uint8_t *in, size_t numbers, float *out) {
    if (type.kind == DFRC_FLOAT && type.bytes == 4) {
        memcpy(out, in, sizeof *out * numbers);
    } else if (type.kind == DFRC_UNSIGNED && type.bytes == 1) {
        for (size_t n = 0; n < numbers; n++)
            out[n] = ((float)in[n] - 127.5f) / 128;
    } else if (type.kind == DFRC_SIGNED && type.bytes == 1 && numbers <= VOLK_CHUNK) {
        volk_8i_s32f_convert_32f(out, (const int8_t *)in, 128, (unsigned)numbers);
    } else if (type.kind == DFRC_SIGNED && type.bytes == 2 && numbers <= VOLK_CHUNK &&
               (uintptr_t)in % 2 == 0) {
        volk_16i_s32f_convert_32f(out, (const int16_t *)in, 32768, (unsigned)numbers);
    } else {
        return false;
    }
    return true;
}

bool dfrc_samples_convert(dfrc_sample_type type, const void *i, const void *q, size_t step,
                          size_t count, dfrc_cf32 *out, dfrc_error *error) {
    if (type.kind == DFRC_FLOAT ? type.bytes != 4 && type.bytes != 8
                                : type.bytes < 1 || type.bytes > 4)
        return dfrc_fail(error, "%d-bit %s samples are not supported", 8 * type.bytes,
                         type.kind == DFRC_FLOAT ? "floating-point" : "integer");
    const uint8_t *in_phase = i, *quadrature = q;
    float *numbers = (float *)out;
    const bool interleaved = quadrature == in_phase + type.bytes && step == 2 * (size_t)type.bytes;
    if (count == 0 || (interleaved && (type.bytes == 1 || type.big_endian != LITTLE_ENDIAN_HOST) &&
                       convert_common(type, in_phase, 2 * count, numbers)))
        return true;
    for (size_t n = 0; n < count; n++) {
        numbers[2 * n] = read_number(type, in_phase + n * step);
        numbers[2 * n + 1] = read_number(type, quadrature + n * step);
    }
    return true;
}

size_t dfrc_samples_clipped(const dfrc_cf32 *samples, size_t count, float level) {
    size_t clipped = 0;
    for (size_t n = 0; n < count; n++)
        clipped +=
            (size_t)((fabsf(crealf(samples[n])) >= level) | (fabsf(cimagf(samples[n])) >= level));
    return clipped;
}

void dfrc_samples_power_db(const dfrc_cf32 *samples, size_t count, double range_db, float *out) {
    double strongest = -300;
    for (size_t n = 0; n < count; n++) {
        out[n] = (float)to_db(min_real(norm(samples[n]), 1e30));
        strongest = max_real(strongest, out[n]);
    }
    for (size_t n = 0; n < count; n++)
        out[n] = (float)max_real(out[n], strongest - range_db);
}
