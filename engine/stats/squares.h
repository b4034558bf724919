/* Least squares, by GSL's Levenberg-Marquardt method. */
#pragma once

#include <stddef.h>

#include "core/error.h"

typedef struct peri_squares {
    size_t parameters, residuals;
    /* False ends the fit. A residual that is not finite marks values to stay away from. */
    bool (*evaluate)(void *context, const double *values, double *residuals);
    void *context;
} peri_squares;

/* Minimises the sum of the squared residuals, from `values`, whose `scales` are the sizes of
 * changes that matter. `covariance` is the inverse of J^T J, by rows; a parameter that the
 * residuals do not determine has a variance of zero. */
bool peri_least_squares(const peri_squares *problem, const double *scales, double *values,
                        double *covariance, double *sum, peri_error *error);
