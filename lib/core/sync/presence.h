/* Decides whether something is there from a run of scores, each of mean 0 or less and deviation 1
 * on noise. A strong signal passes on one frame; a weak or fading one gets `patience` frames. */
#ifndef DFRC_PRESENCE_H
#define DFRC_PRESENCE_H

#include "common/common.h"

typedef enum { UNDECIDED, CONFIRMED, DENIED } dfrc_verdict;

typedef struct {
    double threshold;
    int patience;
    double sum;
    int count;
    double typical; /* the score of late, while confirmed */
} dfrc_presence;

/* `false_alarm` is the chance that any one score of noise brings a CONFIRMED. */
void dfrc_presence_init(dfrc_presence *presence, double false_alarm, int patience);
void dfrc_presence_restart(dfrc_presence *presence);

/* What is already `held` to be there needs less proof to stay: the less, the weaker it was of late.
 * So a slow fade is ridden out, while a strong signal that stops is given up at once. */
dfrc_verdict dfrc_presence_add(dfrc_presence *presence, double score, bool held);

/* Whether the run so far leans towards a signal. */
static inline bool presence_suspected(const dfrc_presence *presence) {
    return presence->sum > sqrt(presence->count);
}

/* Where, in `count` scores, the signal ends or starts: the number of frames that have it,
 * counted from the front or from the back. */
int dfrc_presence_extent(const dfrc_presence *presence, const double *scores, int count,
                         bool from_back);

/* Turns a ratio of two mean energies, over so many complex dimensions each, into such a score. */
double dfrc_ratio_score(double ratio, double dimensions, double reference_dimensions);

#endif
