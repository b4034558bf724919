/* Where a minimum of -log L may have a lower rival. Private to this folder.
 *
 * A bin's Poisson term is convex in its mean, so it lies above its tangent. With each term replaced
 * by its tangent at the minimum, what remains is a lower bound on -log L that touches it there, and
 * is nearly a sum of one function for each parameter. If none of those falls, no rival is lower. */
#pragma once

#include "stats/likelihood.h"

typedef struct peri_tangent peri_tangent;

typedef struct peri_lead {
    size_t parameter;
    double value;
} peri_lead;

/* NULL if memory runs out. */
peri_tangent *peri_tangent_new(const peri_likelihood *model);
void peri_tangent_free(peri_tangent *tangent);

/* Values of single parameters near which a rival of the minimum at `values` may lie.
 * They last until the next call. With an infinite `nll`, gives every value that it ever would. */
size_t peri_tangent_leads(peri_likelihood *model, const double *data, const double *values,
                          double nll, const peri_lead **leads);

/* Whether anything but its strength modifies the signal. If not, the bound cannot fall with that.
 */
bool peri_tangent_signal_varies(const peri_likelihood *model);

/* How far the bound falls at the signal strength `mu`, where the signal's own parameters have more
 * leverage. Moves `values`, those of the minimum, to that place. */
double peri_tangent_fall(peri_likelihood *model, const double *data, double mu, double *values);
