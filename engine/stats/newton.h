/* The nearest minimum: Newton's method with exact derivatives, within the bounds. Private to this
 * folder. */
#pragma once

#include <stdint.h>

#include "stats/likelihood.h"

#define PERI_NO_PARAMETER SIZE_MAX

/* What keeps its value, beside the model's fixed parameters. */
typedef struct peri_held {
    bool strength;
    size_t other;
} peri_held;

/* Ends wherever the slope is zero, which may be a hump. `nll` is infinite if it cannot start. A fit
 * that is slow gives up while it is above `ceiling`. */
bool peri_newton(peri_likelihood *model, const double *data, peri_held held, double ceiling,
                 double *values, double *nll);

/* A parameter's standard error from the Hessian in the work space: zero if it is fixed, and NaN if
 * the curvature is not positive. With `again`, the last call succeeded on the same Hessian. */
double peri_newton_error(peri_likelihood *model, size_t parameter, bool again);

/* The same for the variance of a quantity that has these slopes in the parameters. */
double peri_newton_variance(peri_likelihood *model, bool held_strength, const double *slopes,
                            bool again);
