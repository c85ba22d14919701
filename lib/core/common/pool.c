#include "common/pool.h"

#include <pthread.h>
#include <unistd.h>

typedef struct {
    dfrc_pool *pool;
    int index;
    pthread_t thread;
} worker;

struct dfrc_pool {
    dfrc_arena arena;
    worker *workers;
    int started;
    pthread_mutex_t lock;
    pthread_cond_t changed;
    void (*job)(void *, int); /* NULL tells the threads to end */
    void *context;
    uint64_t round;
    int busy;
};

int dfrc_core_count(void) {
    return max_int(1, (int)sysconf(_SC_NPROCESSORS_ONLN));
}

static void *serve(void *argument) {
    const worker *self = argument;
    dfrc_pool *pool = self->pool;
    pthread_mutex_lock(&pool->lock);
    for (uint64_t served = 0;; served++) {
        while (pool->round == served)
            pthread_cond_wait(&pool->changed, &pool->lock);
        if (!pool->job)
            break;
        pthread_mutex_unlock(&pool->lock);
        pool->job(pool->context, self->index);
        pthread_mutex_lock(&pool->lock);
        if (--pool->busy == 0)
            pthread_cond_broadcast(&pool->changed);
    }
    pthread_mutex_unlock(&pool->lock);
    return NULL;
}

static void announce(dfrc_pool *pool, void (*job)(void *, int), void *context) {
    pthread_mutex_lock(&pool->lock);
    pool->job = job;
    pool->context = context;
    pool->busy = pool->started;
    pool->round++;
    pthread_cond_broadcast(&pool->changed);
    pthread_mutex_unlock(&pool->lock);
}

dfrc_pool *dfrc_pool_create(int workers, dfrc_error *error) {
    dfrc_pool *pool = dfrc_object_create(sizeof *pool, error);
    if (!pool)
        return NULL;
    pthread_mutex_init(&pool->lock, NULL);
    pthread_cond_init(&pool->changed, NULL);
    pool->workers = TAKE(&pool->arena, worker, workers);
    while (pool->workers && pool->started < workers - 1) {
        worker *next = &pool->workers[pool->started];
        *next = (worker){.pool = pool, .index = pool->started + 1};
        if (pthread_create(&next->thread, NULL, serve, next) != 0)
            break;
        pool->started++;
    }
    if (pool->started == workers - 1)
        return pool;
    dfrc_set_error(error, "the system refused to start %d threads; ask for fewer", workers);
    dfrc_pool_destroy(pool);
    return NULL;
}

void dfrc_pool_destroy(dfrc_pool *pool) {
    if (!pool)
        return;
    announce(pool, NULL, NULL);
    for (int i = 0; i < pool->started; i++)
        pthread_join(pool->workers[i].thread, NULL);
    pthread_cond_destroy(&pool->changed);
    pthread_mutex_destroy(&pool->lock);
    dfrc_object_destroy(pool);
}

void dfrc_pool_run(dfrc_pool *pool, void (*job)(void *, int), void *context) {
    announce(pool, job, context);
    job(context, 0);
    pthread_mutex_lock(&pool->lock);
    while (pool->busy > 0)
        pthread_cond_wait(&pool->changed, &pool->lock);
    pthread_mutex_unlock(&pool->lock);
}
