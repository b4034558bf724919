/* A source that is fed: one thread adds events while others analyse them. */
#pragma once

#include "io/source.h"

typedef struct peri_queue peri_queue;

/* The names must last until the source is closed. NULL if memory runs out. */
peri_queue *peri_queue_new(const char *const *weight_names, size_t n_weights);

/* Only once nothing reads the source. */
void peri_queue_free(peri_queue *queue);

/* The readers' end. Closing it frees nothing, and tells the feeder that nobody reads any more. */
peri_source *peri_queue_source(peri_queue *queue);

/* Waits until a reader asks for events. False if the source was closed instead. */
bool peri_queue_await_reader(peri_queue *queue);

/* An empty event to fill, which joins the queue on peri_queue_commit. NULL if memory runs out. */
peri_event *peri_queue_next_event(peri_queue *queue);

/* Waits while the readers are behind. False if the source has been closed. */
bool peri_queue_commit(peri_queue *queue);

/* No more events will come. */
void peri_queue_end(peri_queue *queue);
