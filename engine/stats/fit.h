/* Maximum-likelihood fits: the lowest of the minima that interpolation can make. */
#pragma once

#include <math.h>

#include "stats/likelihood.h"

/* As a signal strength: fit it too, from its lower bound up without limit. */
#define PERI_FLOATING NAN

void peri_start_values(const peri_likelihood *model, double *values);

/* Minimises from `values`, with the signal strength held at `mu`. Wherever a lower minimum
 * cannot be ruled out it starts again, and says in the model's `doubts` what it met. After a
 * failure, `nll` is infinite if the model cannot produce the data, and else NaN. */
bool peri_fit(peri_likelihood *model, const double *data, double mu, double *values, double *nll,
              peri_error *error);

/* Standard errors from the curvature at a free fit's `values`: zero for a fixed parameter, and NaN
 * throughout if the curvature is not positive. */
void peri_fit_errors(peri_likelihood *model, const double *data, const double *values,
                     double *errors);
