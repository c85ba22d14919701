/* Pilot-aided searches that try every tag message. */
#ifndef DFRC_EXHAUSTIVE_H
#define DFRC_EXHAUSTIVE_H

#include "rules/aided.h"

/* Refuses a search over 2^bits candidates that would take too long. */
bool dfrc_check_search(const char *name, int bits, dfrc_error *error);

/* The best pair of messages seen so far. */
typedef struct {
    double objective;
    uint8_t source[DFRC_MAX_WORD_LENGTH], tag[DFRC_MAX_PULSES];
} dfrc_best_pair;

/* Also sets both senders to their first message. */
void dfrc_best_pair_begin(dfrc_best_pair *best, dfrc_aided *model);
void dfrc_best_pair_offer(dfrc_best_pair *best, const dfrc_aided *model, double objective);
void dfrc_best_pair_restore(const dfrc_best_pair *best, dfrc_aided *model);

#endif
