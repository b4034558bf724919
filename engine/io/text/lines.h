/* Line numbers in a plain file. They are needed only for messages, so they are counted on demand,
 * from the last place that was asked for. */
#pragma once

#include <pthread.h>

#include "io/stream.h"

/* Starts as zeros, with the lock initialised. */
typedef struct peri_line_counter {
    pthread_mutex_t lock;
    uint64_t offset, lines;
} peri_line_counter;

/* Any thread may call this. */
uint64_t peri_lines_before(peri_line_counter *counter, const peri_stream *stream, uint64_t offset);
