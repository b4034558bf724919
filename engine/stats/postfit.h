/* Questions about a minimum that has been found. In each, `held` flags the parameters that keep
 * their values, beside the model's fixed ones. */
#pragma once

#include "stats/likelihood.h"

/* The minimum nearest to `values`. False if the fit does not converge. */
bool peri_refit(peri_likelihood *model, const double *data, bool *held, double *values,
                double *nll);

/* Fills `slopes`, which are zero, with those of the quantity `index` in the parameters. */
typedef void peri_slopes_of(void *context, size_t index, double *slopes);

/* The variances of `count` quantities, by linear propagation of the curvature at `values`. False if
 * that is not positive. */
bool peri_propagate(peri_likelihood *model, const double *data, bool *held, const double *values,
                    peri_slopes_of *slopes_of, void *context, size_t count, double *variances);
