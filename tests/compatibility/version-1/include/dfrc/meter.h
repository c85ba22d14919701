/* Counts the errors in one sender's decoded messages. */
#ifndef DFRC_METER_H
#define DFRC_METER_H

#include <dfrc/link.h>

DFRC_BEGIN_C

typedef struct {
    uint64_t frames, frame_errors;
    uint64_t bits, bit_errors;
    uint64_t unmatched; /* frames left out: not heard, or not yet placed among those sent */
} dfrc_error_counts;

typedef struct dfrc_meter dfrc_meter;

/* Without `search`, the two streams are compared frame for frame. With it, the meter finds the
 * decoded messages among the last 262,144 sent, and again after each gap. That needs varying
 * messages, and fewer than one bit in four wrong. */
DFRC_API dfrc_meter *dfrc_meter_create(const dfrc_link *link, dfrc_sender sender, bool search,
                                       dfrc_error *error);
DFRC_API void dfrc_meter_destroy(dfrc_meter *meter);

/* Each returns how many it took. */
DFRC_API size_t dfrc_meter_push_sent(dfrc_meter *meter, const uint32_t *messages, size_t count);
DFRC_API size_t dfrc_meter_push_decoded(dfrc_meter *meter, const uint32_t *messages, size_t count);

DFRC_API dfrc_error_counts dfrc_meter_counts(const dfrc_meter *meter);

DFRC_END_C
#endif
