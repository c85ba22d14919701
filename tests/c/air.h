/* Seeded recordings whose every frame is known, and what the reader's stages make of them. */
#ifndef DFRC_TEST_AIR_H
#define DFRC_TEST_AIR_H

#include "support.h"

enum { AIR_MOST_FRAMES = 2048 };

/* Zero means: noise of variance 1, no offsets, no tag, and three taps of one size and any phase. */
typedef struct {
    const dfrc_link *link;
    int frames;
    uint64_t seed;
    double snr_sr_db, rho_db;
    int tag_from, tag_until; /* frames */
    bool one_tag_word;
    int steady_frames; /* at the start, in which the source repeats one word */
    double lead;       /* frames of noise before the first */
    double cycles;     /* the carrier offset in a frame */
    double drift;      /* its change from frame to frame */
    double ppm, dc;
    double linewidth; /* of the phase noise, in cycles a frame */
    double doppler;   /* cycles a frame of smooth fading; negative draws new channels each frame */
    const double *direct, *echo; /* in place of the three taps: delays in chips, ended by -1 */
} air_plan;

typedef struct {
    air_plan plan;
    dfrc_cf32 *samples;
    size_t count;
    uint32_t sent[2][AIR_MOST_FRAMES];
    double arrival[AIR_MOST_FRAMES]; /* NAN for a frame that a gap has cut */
    size_t mark_at;                  /* where the reader is told of a gap, unless that is 0 */
    int64_t marked_missing;
} recording;

/* A link that lasts until the test program ends: any, a built-in one, or one with another PRI. */
const dfrc_link *keep(dfrc_link *link);
const dfrc_link *kept_link(const char *name);
const dfrc_link *link_with_pri(const char *name, int pri);

/* Lasts until the next call. */
recording *record(air_plan plan);

/* The sample at which a frame, or a part of one, arrives. */
size_t sample_of(const recording *r, double frame);

/* Loses samples. */
void cut(recording *r, size_t first, size_t count);

/* Puts noise of variance 1 in place of these frames. */
void silence(recording *r, double first, double last);

/* Puts noise there, and another radar's pulses at the same PRI, with chips of this size. */
void foreign_radar(recording *r, double first, double last, double size);

/* What came out for each frame that was sent. */
typedef struct {
    bool found, right[2], heard_tag;
    uint32_t flags;
    int64_t sample;
    float carrier_offset, clock_ppm, snr_sr_db, echo_db;
} frame_result;

typedef struct {
    frame_result frame[AIR_MOST_FRAMES];
    int strays; /* frames given out where none was sent */
    dfrc_sync_status status;
} reading;

/* Blind sync and the default decoder. Lasts until the next call. */
const reading *read_recording(const recording *r);

/* The released aligner, which says only `found` and `heard_tag`. Lasts until the next call. */
const reading *align_recording(const recording *r);

/* The frames first .. last - 1 whose word did not come out right, leaving out those that were cut.
 */
int wrong_words(const recording *r, const reading *result, dfrc_sender sender, int first, int last);

int frames_with_tag(const reading *result, int first, int last);

/* Sums over recordings that differ in their seed, and in where the first frame starts. */
typedef struct {
    int wrong[2]; /* words, by sender */
    int missed, strays, relocks, rejected;
} totals;

/* Adds the frames first .. last - 1 of one recording. */
void add_up(totals *sum, const recording *r, int first, int last);

/* Of whole recordings. Each has up to a frame more of lead than `plan` says. */
totals over_seeds(air_plan plan, int seeds);

/* With DFRC_TEST_MARGINS set, it prints the value and its limit in place of comparing them. */
#define assert_at_most(value, limit)                                                               \
    check_at_most(#value, (double)(value), limit, __FILE__, __LINE__)
void check_at_most(const char *name, double value, double limit, const char *file, int line);

#endif
