/* Sums over a source's events, as `perigee info` shows them. */
#ifndef PERI_IO_SUMMARY_H
#define PERI_IO_SUMMARY_H

#include "io/source.h"

typedef struct peri_summary {
    /* Set these two, and zero the rest. */
    size_t nominal;  /* the index of the weight to sum */
    bool keep_going; /* count damage, and go on */

    uint64_t events, negative_events, damaged;
    uint64_t n_final; /* final particles, or objects other than missing energy */
    double sum_weights, sum_weights2, sum_pt, sum_met;
    size_t fewest_weights, most_weights;
    double xsec, xsec_error; /* the last that an event states, or NaN */
    peri_warnings warnings;

    peri_event event;
    peri_batch objects;
} peri_summary;

/* Adds the source's next chunk. Gives OK, END or FAILED. */
peri_read peri_summary_add(peri_summary *summary, peri_source *source, peri_chunk *chunk,
                           peri_error *error);
void peri_summary_free(peri_summary *summary);

#endif
