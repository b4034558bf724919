/* Maximum-likelihood fits: Newton's method with exact derivatives, within the bounds. */
#ifndef PERI_STATS_FIT_H
#define PERI_STATS_FIT_H

#include <math.h>

#include "stats/likelihood.h"

/* As a signal strength: fit it too, from its lower bound up without limit. */
#define PERI_FLOATING NAN

void peri_start_values(const peri_likelihood *model, double *values);

/* Minimises from `values`, with the signal strength held at `mu`. A fit that fails is tried once
 * more from the model's own start. */
bool peri_fit(peri_likelihood *model, const double *data, double mu, double *values, double *nll,
              peri_error *error);

/* Standard errors from the curvature at a free fit's `values`: zero for a fixed parameter, and NaN
 * throughout if the curvature is not positive. */
void peri_fit_errors(peri_likelihood *model, const double *data, const double *values,
                     double *errors);

#endif
