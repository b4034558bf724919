/* Minima and roots of any function, by GSL. GSL's abort handler must be off. */
#pragma once

#include <stddef.h>

#include "core/error.h"

enum { PERI_MOST_UNKNOWNS = 32 };

/* `call` writes one value, or one for each unknown when a root in several is sought. If it returns
 * false, having set the error, it is not called again and the search fails. */
typedef struct peri_objective {
    bool (*call)(void *context, const double *x, double *values, peri_error *error);
    void *context;
} peri_objective;

typedef struct peri_search_limits {
    double tolerance; /* on x: absolute below 1, relative above */
    int iterations;
} peri_search_limits;

/* Brent's method, from the lowest of a coarse grid. The minimum may lie at an end. */
bool peri_minimise_between(peri_objective f, double low, double high, peri_search_limits limits,
                           double *x, double *value, peri_error *error);

/* Nelder and Mead's simplex, from `x`. */
bool peri_minimise_from(peri_objective f, size_t count, double *x, const double *steps,
                        peri_search_limits limits, double *value, peri_error *error);

/* Brent's method. The function must change sign between the ends. */
bool peri_root_between(peri_objective f, double low, double high, peri_search_limits limits,
                       double *x, peri_error *error);

/* Powell's hybrid method, from `x`. */
bool peri_root_from(peri_objective f, size_t count, double *x, peri_search_limits limits,
                    peri_error *error);
