/* A sequential test: is a signal there? It sums a detection statistic over frames, each of mean 0
 * or less and deviation 1 on noise. A strong signal passes on one frame; a weak or fading one gets
 * `most_frames`. */
#ifndef DFRC_SEQUENTIAL_H
#define DFRC_SEQUENTIAL_H

#include "common/common.h"

typedef enum { UNDECIDED, CONFIRMED, DENIED } dfrc_verdict;

typedef struct {
    double threshold; /* deviations */
    int most_frames;
    double sum;
    int count;
    double typical; /* the statistic of late, while confirmed */
} dfrc_sequential_test;

/* `false_alarm` is the chance that any one frame of noise brings a CONFIRMED. */
void dfrc_sequential_init(dfrc_sequential_test *test, double false_alarm, int most_frames);

/* Drops the frames since the last verdict, but remembers how strong the signal was. */
void dfrc_sequential_restart(dfrc_sequential_test *test);
void dfrc_sequential_reset(dfrc_sequential_test *test);

/* What is already `held` to be there needs less proof to stay: the less, the weaker it was of late.
 * So a slow fade is ridden out, while a strong signal that stops is given up at once. */
dfrc_verdict dfrc_sequential_add(dfrc_sequential_test *test, double statistic, bool held);

/* Whether the frames since the last verdict suggest a signal. */
bool dfrc_sequential_suspects(const dfrc_sequential_test *test);

typedef enum { FROM_FRONT, FROM_BACK } dfrc_direction;

/* Finds where the signal ends or starts among `count` frames. Returns how many have it. */
int dfrc_change_point(const dfrc_sequential_test *test, const double *statistics, int count,
                      dfrc_direction direction);

#endif
