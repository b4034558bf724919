/* Work space of a likelihood, so that fits allocate nothing. Private to this folder. */
#ifndef PERI_STATS_SCRATCH_H
#define PERI_STATS_SCRATCH_H

#include <stddef.h>

/* A modifier's value, with its first two derivatives. */
typedef struct peri_response {
    double value, slope, curvature;
    double before, after; /* the products of the yield's earlier and later factors */
} peri_response;

typedef struct peri_scratch {
    peri_response *responses; /* one for each modifier */
    /* The rest hold one entry for each parameter, or its square. */
    double *bin_gradient, *gradient, *step, *trial, *hessian, *factor;
    size_t *touched, *open, *last_bin;
} peri_scratch;

#endif
