/* Sums over a source's events, as `perigee info` shows them. */
#pragma once

#include "io/source.h"
#include "io/tally.h"

typedef struct peri_process_sum {
    uint64_t events;
    double sum_weights;
} peri_process_sum;

typedef struct peri_summary {
    /* Set these three, and zero the rest. */
    size_t nominal, reference; /* the indices of the weights to sum */
    bool keep_going;           /* count damage, and go on */

    uint64_t events, negative_events, damaged;
    uint64_t n_final; /* final particles, or objects other than missing energy */
    double sum_weights, sum_weights2, sum_pt, sum_met;
    size_t fewest_weights, most_weights;
    double sum_reference; /* of the weight that the cross section belongs to */
    peri_tally tally;
    PERI_ARRAY(peri_process_sum) processes; /* as the preamble lists them; by `reference` */
    peri_warnings warnings;

    peri_event event;
    peri_batch objects;
} peri_summary;

/* These give OK, END or FAILED. The first fills a chunk from the source, and the second adds it. */
peri_read peri_summary_take(peri_summary *summary, peri_source *source, peri_chunk *chunk,
                            peri_error *error);
peri_read peri_summary_add(peri_summary *summary, peri_source *source, peri_chunk *chunk,
                           peri_error *error);
void peri_summary_free(peri_summary *summary);
