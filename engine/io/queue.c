#include "io/queue.h"

#include <pthread.h>
#include <stdlib.h>

/* A block ends with the event that reaches either. */
enum { BLOCK_EVENTS = 1024, BLOCK_PARTICLES = 50000 };

/* Blocks change hands by swapping, so their events' memory goes round and is used again. */
typedef struct block {
    PERI_ARRAY(peri_event) events; /* those beyond `used` are spare */
    size_t used, n_particles, cursor;
} block;

struct peri_queue {
    peri_source source;
    block filling; /* the feeder's alone */
    pthread_mutex_t lock;
    pthread_cond_t changed;
    block waiting;
    bool asked, ended, closed;
};

static void empty(block *events) {
    events->used = events->n_particles = events->cursor = 0;
}

static void swap(block *a, block *b) {
    const block kept = *a;
    *a = *b;
    *b = kept;
}

static void release(block *events) {
    for (size_t i = 0; i < events->events.count; i++)
        peri_event_free(&events->events.items[i]);
    free(events->events.items);
}

static void raise_flag(peri_queue *queue, bool *flag) {
    pthread_mutex_lock(&queue->lock);
    *flag = true;
    pthread_cond_broadcast(&queue->changed);
    pthread_mutex_unlock(&queue->lock);
}

static peri_chunk *new_chunk(peri_source *source) {
    (void)source;
    return calloc(1, sizeof(block));
}

static void free_chunk(peri_chunk *chunk) {
    if (chunk)
        release(chunk);
    free(chunk);
}

static peri_read take(peri_source *source, peri_chunk *chunk, peri_error *error) {
    (void)error;
    peri_queue *queue = (peri_queue *)source;
    raise_flag(queue, &queue->asked);
    empty(chunk);
    pthread_mutex_lock(&queue->lock);
    while (queue->waiting.used == 0 && !queue->ended)
        pthread_cond_wait(&queue->changed, &queue->lock);
    swap(chunk, &queue->waiting);
    pthread_cond_broadcast(&queue->changed);
    pthread_mutex_unlock(&queue->lock);
    return ((block *)chunk)->used > 0 ? PERI_READ_OK : PERI_READ_END;
}

static bool reread(peri_source *source, peri_chunk *chunk, size_t position, peri_event *event,
                   peri_error *error) {
    (void)source;
    const peri_event *from = &((block *)chunk)->events.items[position];
    if (!peri_reserve(&event->particles, from->particles.count) ||
        !peri_reserve(&event->weights, from->weights.count))
        return peri_out_of_memory(error);
    const peri_event room = *event;
    *event = *from;
    event->particles = room.particles;
    event->weights = room.weights;
    event->places = room.places;
    event->xsecs = room.xsecs;
    event->position = position;
    event->particles.count = from->particles.count;
    event->weights.count = from->weights.count;
    for (size_t i = 0; i < from->particles.count; i++)
        event->particles.items[i] = from->particles.items[i];
    for (size_t i = 0; i < from->weights.count; i++)
        event->weights.items[i] = from->weights.items[i];
    return true;
}

static peri_read next(peri_source *source, peri_chunk *chunk, peri_detail detail, peri_event *event,
                      peri_batch *objects, peri_warnings *warnings, peri_error *error) {
    (void)detail, (void)objects, (void)warnings;
    block *events = chunk;
    if (events->cursor == events->used)
        return PERI_READ_END;
    return reread(source, chunk, events->cursor++, event, error) ? PERI_READ_OK : PERI_READ_FAILED;
}

static double progress(const peri_source *source) {
    (void)source;
    return -1;
}

static void close_source(peri_source *source) {
    peri_queue *queue = (peri_queue *)source;
    raise_flag(queue, &queue->closed);
}

peri_queue *peri_queue_new(const char *const *weight_names, size_t n_weights) {
    static const peri_source_ops ops = {new_chunk, free_chunk, take,        next,
                                        reread,    progress,   close_source};
    peri_queue *queue = malloc(sizeof *queue);
    if (queue)
        *queue = (peri_queue){.source = {.ops = &ops,
                                         .name = "the program",
                                         .format = "memory",
                                         .n_weights = n_weights,
                                         .weight_names = weight_names},
                              .lock = PTHREAD_MUTEX_INITIALIZER,
                              .changed = PTHREAD_COND_INITIALIZER};
    return queue;
}

void peri_queue_free(peri_queue *queue) {
    if (!queue)
        return;
    release(&queue->filling);
    release(&queue->waiting);
    free(queue);
}

peri_source *peri_queue_source(peri_queue *queue) {
    return &queue->source;
}

bool peri_queue_await_reader(peri_queue *queue) {
    pthread_mutex_lock(&queue->lock);
    while (!queue->asked && !queue->closed)
        pthread_cond_wait(&queue->changed, &queue->lock);
    const bool open = !queue->closed;
    pthread_mutex_unlock(&queue->lock);
    return open;
}

peri_event *peri_queue_next_event(peri_queue *queue) {
    block *filling = &queue->filling;
    if (filling->used == filling->events.count) {
        peri_event *added = peri_push(&filling->events);
        if (!added)
            return NULL;
        *added = (peri_event){0};
    }
    peri_event_clear(&filling->events.items[filling->used]);
    return &filling->events.items[filling->used];
}

static bool hand_over(peri_queue *queue) {
    pthread_mutex_lock(&queue->lock);
    while (queue->waiting.used > 0 && !queue->closed)
        pthread_cond_wait(&queue->changed, &queue->lock);
    swap(&queue->filling, &queue->waiting);
    const bool open = !queue->closed;
    pthread_cond_broadcast(&queue->changed);
    pthread_mutex_unlock(&queue->lock);
    empty(&queue->filling);
    return open;
}

bool peri_queue_commit(peri_queue *queue) {
    block *filling = &queue->filling;
    filling->n_particles += filling->events.items[filling->used++].particles.count;
    return (filling->used < BLOCK_EVENTS && filling->n_particles < BLOCK_PARTICLES) ||
           hand_over(queue);
}

void peri_queue_end(peri_queue *queue) {
    if (queue->filling.used > 0)
        hand_over(queue);
    raise_flag(queue, &queue->ended);
}
