/* Threads that take blocks in order, work on them side by side, and commit them in order. */
#pragma once

#include <stddef.h>

#include "core/error.h"

/* A block has a slot from being taken until it is committed. */
enum { PERI_SLOTS_A_THREAD = 3 };

typedef void peri_stage(void *state, size_t thread, size_t slot);

/* A block goes through these from top to bottom. A stage that is in order makes threads wait for
 * one another, so `admit` and `deliver` are NULL unless they are needed. */
typedef struct peri_stages {
    /* One thread at a time. False when there is nothing more to take. */
    bool (*take)(void *state, size_t thread, size_t slot);
    peri_stage *read;    /* side by side */
    peri_stage *admit;   /* in order */
    peri_stage *work;    /* side by side */
    peri_stage *deliver; /* in order */
    /* In order, on any one thread. After a false, nothing more is taken or committed. */
    bool (*commit)(void *state, size_t slot);
} peri_stages;

/* The caller is thread 0. Slots count up to n_threads * PERI_SLOTS_A_THREAD. Fails only if memory
 * runs out; if threads cannot be started, fewer do the work. */
bool peri_pipeline_run(const peri_stages *stages, void *state, size_t n_threads, peri_error *error);
