/* Threads that each run their share of one job at a time. */
#ifndef DFRC_POOL_H
#define DFRC_POOL_H

#include "common/common.h"

typedef struct dfrc_pool dfrc_pool;

int dfrc_core_count(void);

/* The caller is worker 0, so this starts workers - 1 threads. */
dfrc_pool *dfrc_pool_create(int workers, dfrc_error *error);
void dfrc_pool_destroy(dfrc_pool *pool);

/* Calls job(context, w) for every worker w, and returns when all have finished. */
void dfrc_pool_run(dfrc_pool *pool, void (*job)(void *context, int worker), void *context);

#endif
