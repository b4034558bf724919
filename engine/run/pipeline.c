#include "run/pipeline.h"

#include <pthread.h>
#include <stdlib.h>

typedef struct pipeline {
    const peri_stages *stages;
    void *state;
    size_t n_slots;
    pthread_mutex_t taking; /* guards `taken` and `exhausted` */
    pthread_mutex_t lock;   /* guards the rest */
    pthread_cond_t changed;
    size_t taken, admitted, delivered, committed;
    bool exhausted, stopped, committing;
    bool *ready; /* by slot */
} pipeline;

typedef struct worker {
    pipeline *line;
    size_t index;
    pthread_t thread;
} worker;

static bool take(pipeline *line, size_t thread, size_t *block) {
    pthread_mutex_lock(&line->taking);
    pthread_mutex_lock(&line->lock);
    while (!line->stopped && !line->exhausted && line->taken - line->committed == line->n_slots)
        pthread_cond_wait(&line->changed, &line->lock);
    line->exhausted = line->exhausted || line->stopped;
    pthread_mutex_unlock(&line->lock);
    *block = line->taken;
    const bool got =
        !line->exhausted && line->stages->take(line->state, thread, *block % line->n_slots);
    line->taken += got;
    line->exhausted = !got;
    pthread_mutex_unlock(&line->taking);
    return got;
}

static void in_order(pipeline *line, peri_stage *stage, size_t *turn, size_t thread, size_t block) {
    if (!stage)
        return;
    pthread_mutex_lock(&line->lock);
    while (*turn != block)
        pthread_cond_wait(&line->changed, &line->lock);
    pthread_mutex_unlock(&line->lock);
    stage(line->state, thread, block % line->n_slots);
    pthread_mutex_lock(&line->lock);
    ++*turn;
    pthread_cond_broadcast(&line->changed);
    pthread_mutex_unlock(&line->lock);
}

/* Whoever finds the next block ready commits it, so no thread waits for its turn. */
static void finish(pipeline *line, size_t block) {
    pthread_mutex_lock(&line->lock);
    line->ready[block % line->n_slots] = true;
    while (!line->committing && !line->stopped && line->ready[line->committed % line->n_slots]) {
        const size_t slot = line->committed % line->n_slots;
        line->committing = true;
        pthread_mutex_unlock(&line->lock);
        const bool go_on = line->stages->commit(line->state, slot);
        pthread_mutex_lock(&line->lock);
        line->committing = line->ready[slot] = false;
        line->stopped = !go_on;
        line->committed++;
        pthread_cond_broadcast(&line->changed);
    }
    pthread_mutex_unlock(&line->lock);
}

static void *work(void *argument) {
    const worker *self = argument;
    pipeline *line = self->line;
    for (size_t block; take(line, self->index, &block);) {
        line->stages->read(line->state, self->index, block % line->n_slots);
        in_order(line, line->stages->admit, &line->admitted, self->index, block);
        line->stages->work(line->state, self->index, block % line->n_slots);
        in_order(line, line->stages->deliver, &line->delivered, self->index, block);
        finish(line, block);
    }
    return NULL;
}

bool peri_pipeline_run(const peri_stages *stages, void *state, size_t n_threads,
                       peri_error *error) {
    pipeline line = {.stages = stages,
                     .state = state,
                     .n_slots = n_threads * PERI_SLOTS_A_THREAD,
                     .taking = PTHREAD_MUTEX_INITIALIZER,
                     .lock = PTHREAD_MUTEX_INITIALIZER,
                     .changed = PTHREAD_COND_INITIALIZER};
    line.ready = calloc(line.n_slots, sizeof *line.ready);
    worker *workers = calloc(n_threads, sizeof *workers);
    const bool possible = line.ready && workers;
    if (possible) {
        size_t started = 1;
        for (size_t i = 0; i < n_threads; i++)
            workers[i] = (worker){.line = &line, .index = i};
        while (started < n_threads &&
               pthread_create(&workers[started].thread, NULL, work, &workers[started]) == 0)
            started++;
        work(&workers[0]);
        while (--started > 0)
            pthread_join(workers[started].thread, NULL);
    }
    free(line.ready);
    free(workers);
    return possible || peri_out_of_memory(error);
}
