#include "rules/pair_table.h"

bool dfrc_pair_table_init(dfrc_pair_table *table, const dfrc_setup *setup) {
    const dfrc_link_sender *sender = setup->link->sender;
    *table = (dfrc_pair_table){.setup = setup,
                               .sources = sender[DFRC_SOURCE].code.words,
                               .tags = sender[DFRC_TAG].code.words};
    table->direct = TAKE(setup->arena, float, table->sources);
    table->column = TAKE(setup->arena, float, table->sources);
    table->echo = TAKE(setup->arena, float, table->sources * table->tags);
    return !setup->arena->failed;
}

double dfrc_pair_table_best(const dfrc_pair_table *table, int *c, int *x) {
    double best = 0;
    for (int source = 0; source < table->sources; source++) {
        const int tag = index_of_max(echo_row(table, source), table->tags);
        const double score = (double)table->direct[source] + echo_row(table, source)[tag];
        if (source == 0 || score > best) {
            best = score;
            *c = source;
            *x = tag;
        }
    }
    return best;
}

void dfrc_pair_table_give_source(dfrc_pair_table *table, dfrc_job *job, int c, int x) {
    *job->message[DFRC_SOURCE] = (uint32_t)c;
    for (int i = 0; i < table->sources; i++)
        table->column[i] = table->direct[i] - table->direct[c] + echo_row(table, i)[x];
    dfrc_soft_from_scores(table->setup, job, DFRC_SOURCE, table->column);
}

void dfrc_pair_table_give_tag(dfrc_pair_table *table, dfrc_job *job, int c, int x) {
    *job->message[DFRC_TAG] = (uint32_t)x;
    dfrc_soft_from_scores(table->setup, job, DFRC_TAG, echo_row(table, c));
}
