/* A score for every pair of pilot-free words, as direct[c] + echo[c][x]. Larger is better. */
#ifndef DFRC_PAIR_TABLE_H
#define DFRC_PAIR_TABLE_H

#include "rules/rule.h"

typedef struct {
    const dfrc_setup *setup;
    int sources, tags;
    float *direct;
    float *echo;
    float *column;
} dfrc_pair_table;

static inline float *echo_row(const dfrc_pair_table *table, int c) {
    return table->echo + c * table->tags;
}

bool dfrc_pair_table_init(dfrc_pair_table *table, const dfrc_setup *setup);

/* Returns the best score and its pair. */
double dfrc_pair_table_best(const dfrc_pair_table *table, int *c, int *x);

/* Each writes one sender's message and soft values, with the other's word held fixed.
 * The second overwrites row c, so it goes last. */
void dfrc_pair_table_give_source(dfrc_pair_table *table, dfrc_job *job, int c, int x);
void dfrc_pair_table_give_tag(dfrc_pair_table *table, dfrc_job *job, int c, int x);

#endif
