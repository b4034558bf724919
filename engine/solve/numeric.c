#include "solve/numeric.h"

#include <gsl/gsl_errno.h>
#include <gsl/gsl_min.h>
#include <gsl/gsl_multimin.h>
#include <gsl/gsl_multiroots.h>
#include <gsl/gsl_roots.h>
#include <math.h>
#include <string.h>

/* GSL has no way to stop a search from inside the function, so a failure is noted here. */
typedef struct guarded {
    peri_objective f;
    peri_error *error;
    bool failed;
} guarded;

static void evaluate(guarded *g, const double *x, double *values, size_t count) {
    g->failed = g->failed || !g->f.call(g->f.context, x, values, g->error);
    for (size_t i = 0; i < count; i++) {
        if (!g->failed && !isfinite(values[i])) {
            peri_error_set(g->error, "the function is not finite at %.10g", x[0]);
            g->failed = true;
        }
        if (g->failed)
            values[i] = NAN;
    }
}

static double of_number(double x, void *guard) {
    double value = NAN;
    evaluate(guard, &x, &value, 1);
    return value;
}

static double of_vector(const gsl_vector *x, void *guard) {
    double value = NAN;
    evaluate(guard, x->data, &value, 1);
    return value;
}

static int vector_of_vector(const gsl_vector *x, void *guard, gsl_vector *values) {
    double found[PERI_MOST_UNKNOWNS] = {0};
    evaluate(guard, x->data, found, x->size);
    for (size_t i = 0; i < x->size; i++)
        gsl_vector_set(values, i, found[i]);
    return ((guarded *)guard)->failed ? GSL_EBADFUNC : GSL_SUCCESS;
}

static bool is_narrow(double width, double x, peri_search_limits limits) {
    return width <= limits.tolerance * fmax(1, fabs(x));
}

static bool conclude(const guarded *g, bool converged, int iterations) {
    return !g->failed &&
           (converged || peri_fail(g->error, "no convergence after %d iterations", iterations));
}

enum { GRID = 16 };

/* Narrows [low, high] until its lowest grid point is strictly below both neighbours, as Brent's
 * method needs. False if it shrinks to nothing first: at an end, or on a flat floor. */
static bool bracket_minimum(guarded *g, peri_search_limits limits, double x[3], double y[3]) {
    for (int round = 0; round < 400; round++) {
        double at[GRID + 1], value[GRID + 1];
        int lowest = 0;
        for (int i = 0; i <= GRID; i++) {
            at[i] = i == GRID ? x[2] : x[0] + (x[2] - x[0]) * i / GRID;
            value[i] = of_number(at[i], g);
            lowest = value[i] < value[lowest] ? i : lowest;
        }
        const int left = lowest - (lowest > 0), right = lowest + (lowest < GRID);
        x[0] = at[left], x[1] = at[lowest], x[2] = at[right];
        y[0] = value[left], y[1] = value[lowest], y[2] = value[right];
        if (g->failed || is_narrow(x[2] - x[0], x[1], limits))
            break;
        if (y[1] < y[0] && y[1] < y[2])
            return true;
    }
    return false;
}

bool peri_minimise_between(peri_objective f, double low, double high, peri_search_limits limits,
                           double *x, double *value, peri_error *error) {
    guarded g = {f, error, false};
    /* Near a minimum, values cannot tell apart points closer than this. */
    limits.tolerance = fmax(limits.tolerance, 1e-7);
    double at[3] = {low, low, high}, y[3];
    const bool inside = bracket_minimum(&g, limits, at, y);
    *x = at[1], *value = y[1];
    if (!inside)
        return !g.failed;
    gsl_min_fminimizer *solver = gsl_min_fminimizer_alloc(gsl_min_fminimizer_brent);
    if (!solver)
        return peri_out_of_memory(error);
    gsl_function function = {of_number, &g};
    int status = gsl_min_fminimizer_set_with_values(solver, &function, at[1], y[1], at[0], y[0],
                                                    at[2], y[2]);
    bool converged = false;
    int step = 0;
    for (; !status && !converged && step < limits.iterations; step++) {
        status = gsl_min_fminimizer_iterate(solver);
        *x = solver->x_minimum, *value = solver->f_minimum;
        converged = is_narrow(solver->x_upper - solver->x_lower, *x, limits);
    }
    gsl_min_fminimizer_free(solver);
    return conclude(&g, converged, step);
}

bool peri_minimise_from(peri_objective f, size_t count, double *x, const double *steps,
                        peri_search_limits limits, double *value, peri_error *error) {
    guarded g = {f, error, false};
    gsl_multimin_fminimizer *solver =
        gsl_multimin_fminimizer_alloc(gsl_multimin_fminimizer_nmsimplex2, count);
    if (!solver)
        return peri_out_of_memory(error);
    gsl_multimin_function function = {of_vector, count, &g};
    gsl_vector_const_view start = gsl_vector_const_view_array(x, count);
    gsl_vector_const_view step_sizes = gsl_vector_const_view_array(steps, count);
    int status = gsl_multimin_fminimizer_set(solver, &function, &start.vector, &step_sizes.vector);
    bool converged = false;
    int step = 0;
    for (; !status && !g.failed && !converged && step < limits.iterations; step++) {
        status = gsl_multimin_fminimizer_iterate(solver);
        const double largest = fmax(gsl_vector_max(solver->x), -gsl_vector_min(solver->x));
        converged = !status && is_narrow(solver->size, largest, limits);
    }
    if (converged) {
        memcpy(x, solver->x->data, count * sizeof *x);
        *value = solver->fval;
    }
    gsl_multimin_fminimizer_free(solver);
    return conclude(&g, converged, step);
}

bool peri_root_between(peri_objective f, double low, double high, peri_search_limits limits,
                       double *x, peri_error *error) {
    guarded g = {f, error, false};
    gsl_root_fsolver *solver = gsl_root_fsolver_alloc(gsl_root_fsolver_brent);
    if (!solver)
        return peri_out_of_memory(error);
    gsl_function function = {of_number, &g};
    int status = gsl_root_fsolver_set(solver, &function, low, high);
    if (status && !g.failed) {
        peri_error_set(error, "the function has the same sign at %.10g and %.10g", low, high);
        g.failed = true;
    }
    bool converged = false;
    int step = 0;
    for (; !status && !converged && step < limits.iterations; step++) {
        status = gsl_root_fsolver_iterate(solver);
        *x = solver->root;
        converged = is_narrow(solver->x_upper - solver->x_lower, *x, limits);
    }
    gsl_root_fsolver_free(solver);
    return conclude(&g, converged, step);
}

bool peri_root_from(peri_objective f, size_t count, double *x, peri_search_limits limits,
                    peri_error *error) {
    guarded g = {f, error, false};
    gsl_multiroot_fsolver *solver =
        gsl_multiroot_fsolver_alloc(gsl_multiroot_fsolver_hybrids, count);
    if (!solver)
        return peri_out_of_memory(error);
    gsl_multiroot_function function = {vector_of_vector, count, &g};
    gsl_vector_const_view start = gsl_vector_const_view_array(x, count);
    int status = gsl_multiroot_fsolver_set(solver, &function, &start.vector);
    bool converged = false;
    int step = 0;
    /* The residual decides: steps also shrink at a minimum of it that is no root. */
    while (!status && !g.failed) {
        converged = gsl_multiroot_test_residual(solver->f, limits.tolerance) == GSL_SUCCESS;
        if (converged || step == limits.iterations)
            break;
        status = gsl_multiroot_fsolver_iterate(solver);
        step++;
    }
    if (converged)
        memcpy(x, solver->x->data, count * sizeof *x);
    gsl_multiroot_fsolver_free(solver);
    return conclude(&g, converged, step);
}
