/** @file
 * Raw samples: conversion from the types that recordings use, and a first look at a signal. */
#ifndef DFRC_SAMPLES_H
#define DFRC_SAMPLES_H

#include <dfrc/types.h>

DFRC_BEGIN_C

typedef enum { DFRC_FLOAT = 0, DFRC_SIGNED, DFRC_UNSIGNED } dfrc_number_kind;

typedef struct {
    dfrc_number_kind kind;
    int bytes; /**< of I alone: 4 or 8 for floats, 1 to 4 for integers */
    bool big_endian;
} dfrc_sample_type;

/** Reads I and Q from `i` and `q`, each `step` bytes apart. Integers are scaled to -1 .. 1. */
DFRC_API bool dfrc_samples_convert(dfrc_sample_type type, const void *i, const void *q, size_t step,
                                   size_t count, dfrc_cf32 *out, dfrc_error *error);

/** Counts the samples with I or Q at or beyond `level`. */
DFRC_API size_t dfrc_samples_clipped(const dfrc_cf32 *samples, size_t count, float level);

/** For displays: always finite, and no more than `range_db` below the strongest. */
DFRC_API void dfrc_samples_power_db(const dfrc_cf32 *samples, size_t count, double range_db,
                                    float *out);

enum { DFRC_SURVEY_BINS = 512, DFRC_SURVEY_SAMPLES = 1 << 20 };

typedef struct {
    double power_db; /**< without DC */
    double dc_db;
    double not_finite; /**< the share of samples that are NaN or infinite */
    double tone;       /**< cycles a sample: the strongest line but DC */
    double tone_share; /**< of the power */
    double period;     /**< samples after which the envelope repeats; 0 if it does not */
    float spectrum_db[DFRC_SURVEY_BINS]; /**< from -1/2 to 1/2 cycle a sample */
} dfrc_survey;

/** Looks at up to DFRC_SURVEY_SAMPLES, knowing no link. Allocates. */
DFRC_API bool dfrc_samples_survey(const dfrc_cf32 *samples, size_t count, dfrc_survey *survey,
                                  dfrc_error *error);

/** The middle of the band of this width that stands out most, both in cycles a sample. Narrow
 * tones count for little. */
DFRC_API double dfrc_survey_find_band(const dfrc_survey *survey, double width);

enum { DFRC_TONE_SAMPLES = 1 << 17 /**< the fewest that dfrc_samples_measure_tone takes */ };

/** What two radios have done to a pure tone. Each `least_` is the smallest value of its kind that
 * would stand out of the noise. */
typedef struct {
    size_t size;
    double power_db;
    /** rms, of both oscillators, from about a 16,000th of the sample rate upwards */
    double phase_noise_deg, least_phase_noise_deg;
    /** The receiver's, over the tone. Without a carrier offset the transmitter's adds to it. */
    double image_db, least_image_db;
} dfrc_tone_purity;

/** `tone` is in cycles a sample, within 0.001, and at least 0.02 from DC and from the band's edge.
 * It takes medians over stretches of 16,384 samples, against bursts. Pass sizeof *purity.
 * Allocates. */
DFRC_API bool dfrc_samples_measure_tone(const dfrc_cf32 *samples, size_t count, double tone,
                                        dfrc_tone_purity *purity, size_t size, dfrc_error *error);

/** The power of the noise, without DC, in the quieter stretches: bursts on less than half of the
 * samples do not count. NAN unless there are samples, and all are finite. */
DFRC_API double dfrc_samples_noise_floor_db(const dfrc_cf32 *samples, size_t count);

DFRC_END_C
#endif
