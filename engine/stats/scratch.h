/* Work space of a likelihood, so that fits allocate nothing. Private to this folder. */
#pragma once

#include <math.h>
#include <stdint.h>

#include "stats/likelihood.h"

enum { PERI_MOST_MINIMA = 32 };

/* A modifier's value, with its first two derivatives. */
typedef struct peri_modifier_value {
    double value, slope, curvature;
    double before, after; /* the products of the yield's earlier and later factors */
} peri_modifier_value;

typedef struct peri_scratch {
    peri_modifier_value *responses; /* one for each modifier */
    struct peri_tangent *tangent;
    double *minima; /* PERI_MOST_MINIMA sets of values */
    /* The rest hold one entry for each parameter, or its square. */
    double *bin_gradient, *gradient, *step, *trial, *hessian, *factor, *restart, *probe, *held;
    size_t *touched, *open, *last_bin;
    uint16_t *columns; /* those that are not zero in each row of `factor`, and then a 0 */
} peri_scratch;

static inline double peri_within_bounds(const peri_parameter *p, double x) {
    return fmin(fmax(x, p->low), p->high);
}

double peri_modifier_at(const peri_modifier *modifier, double x);

/* Also leaves the yield's responses in the work space, with the products of earlier factors. */
double peri_yield_at(peri_likelihood *model, const peri_yield *yield, const double *values);
