/* What outlives a worker's turn with a block, until the block is committed. */
#ifndef PERI_RUN_BLOCK_H
#define PERI_RUN_BLOCK_H

#include "run/pass.h"

/* The running totals of a block as they stood at one of its events, for cutting it short. */
typedef struct peri_milestone {
    size_t n_vetoed, n_lost;
    double xsec;
} peri_milestone;

typedef struct peri_block {
    uint64_t index, stored_index;
    double progress;
    size_t n_events;
    peri_milestone totals;
    PERI_ARRAY(peri_milestone) milestones;
    PERI_ARRAY(double) weights, vetoed_weights;
    bool readable, parton_level, is_last, failed;
    peri_journal journal;
    peri_text emitted;
    peri_warnings warnings;
    peri_error error;
} peri_block;

/* Counts damage that --keep-going passes over, or else fails the block. */
void peri_block_trouble(const peri_pass *pass, peri_block *block, peri_read status);

/* Fills the worker's batches, and the block's weights. */
void peri_block_read(const peri_pass *pass, peri_worker *worker, peri_block *block);

#endif
