/* One pass over one input: read, simulate, hand each block to the host's analyses, and sum up. */
#pragma once

#include <stdatomic.h>

#include "core/output.h"
#include "detector/detector.h"
#include "hist/journal.h"
#include "io/source.h"
#include "io/store/reader.h"
#include "io/store/writer.h"
#include "io/tally.h"

/* A worker fills one batch for each detector and variation in use. */
enum { PERI_MAX_BATCHES = 64 };

typedef struct peri_pass peri_pass;

typedef struct peri_worker {
    /* The host sets these, in `start` at the latest. */
    void *host;
    size_t n_batches;
    peri_store_part parts[PERI_MAX_BATCHES];
    peri_detector *detectors[PERI_MAX_BATCHES]; /* for a source of particles */

    /* These are for the host to use while it analyses a block, and NULL otherwise. */
    peri_journal *journal;
    peri_text *emitted;        /* goes to the pass's output, in order */
    const double *weights;     /* the book's n_weights for each event */
    double progress;           /* from 0 to 1; negative if unknown */
    PERI_ARRAY(uint32_t) kept; /* the events for the store being written */

    const peri_pass *pass;
    bool started;
    peri_chunk *chunk;
    peri_event event;
    PERI_ARRAY(size_t) positions;
    PERI_ARRAY(double) stored_weights;
} peri_worker;

struct peri_pass {
    peri_source *source; /* one of these two */
    const peri_store *store;

    peri_book *book;
    const double *weight_places; /* where the input has each of the book's weights, from 0 */
    /* Factors on all weights: one, or one for each process of the source's preamble. */
    const double *factors;
    size_t n_factors;
    uint64_t seed, max_events;
    uint64_t shard_index, shard_count; /* the index counts from 0 */
    uint64_t next_block;               /* blocks count on from one input to the next */
    bool keep_going, with_truth;
    peri_store_writer *writer; /* these three may be NULL */
    peri_output *output;
    const atomic_bool *interrupted;

    /* Each is called in the worker's own thread. */
    bool (*start)(peri_worker *worker, peri_error *error);
    bool (*analyse)(peri_worker *worker, peri_error *error);

    /* Counters in the book: of events analysed, vetoed by a generator, and left out of or kept in a
     * store. */
    peri_histogram *seen, *vetoed, *skimmed, *kept;

    /* What the pass finds. */
    atomic_uint_fast64_t n_events;
    uint64_t n_admitted; /* towards max_events, in all shards */
    uint64_t n_lost;
    uint64_t xsec_block; /* the last in which an event states a cross section */
    peri_tally tally;    /* the host frees it; of a store, only under max_events */
    bool parton_level, grouped, cut_short;
    peri_warnings warnings;
};

/* An interrupted pass succeeds, with the blocks that were whole. */
bool peri_pass_run(peri_pass *pass, peri_worker *const *workers, size_t n_workers,
                   peri_error *error);

/* For peri_view: gives the particles of an event of the block that a peri_worker has in hand. */
bool peri_worker_reread(void *worker, size_t event, peri_event *particles, peri_error *error);
