/* Threads that take blocks in order, work on them side by side, and commit them in order. */
#ifndef PERI_RUN_PIPELINE_H
#define PERI_RUN_PIPELINE_H

#include <stddef.h>

#include "core/error.h"

/* A block has a slot from being taken until it is committed. */
enum { PERI_SLOTS_A_THREAD = 3 };

typedef struct peri_stages {
    /* One thread at a time. False when there is nothing more to take. */
    bool (*take)(void *state, size_t thread, size_t slot);
    /* Side by side. */
    void (*read)(void *state, size_t thread, size_t slot);
    /* In order, one thread at a time. May be NULL, and then no thread waits for another here. */
    void (*admit)(void *state, size_t thread, size_t slot);
    /* Side by side. */
    void (*work)(void *state, size_t thread, size_t slot);
    /* In order, on any one thread. After a false, nothing more is taken or committed. */
    bool (*commit)(void *state, size_t slot);
} peri_stages;

/* The caller is thread 0. Slots count up to n_threads * PERI_SLOTS_A_THREAD. Fails only if memory
 * runs out; if threads cannot be started, fewer do the work. */
bool peri_pipeline_run(const peri_stages *stages, void *state, size_t n_threads, peri_error *error);

#endif
