#include "stats/squares.h"

#include <math.h>
#include <stdlib.h>

#include <gsl/gsl_blas.h>
#include <gsl/gsl_multifit_nlinear.h>

enum { MOST_STEPS = 300 };
static const double tolerance = 1e-9, far_off = 1e50, dependent_below = 1e-8;

/* GSL's differences are relative to a parameter's size, which fails near zero. So it sees each
 * parameter as `origin` plus its distance from the start, in units of its scale. */
static const double origin = 100;

typedef struct scaled {
    const peri_squares *problem;
    const double *start, *scales;
    double *values, *residuals;
    bool stopped;
} scaled;

static void unscale(const scaled *s, const gsl_vector *x, double *values) {
    for (size_t i = 0; i < x->size; i++)
        values[i] = s->start[i] + (gsl_vector_get(x, i) - origin) * s->scales[i];
}

static int evaluate(const gsl_vector *x, void *context, gsl_vector *f) {
    scaled *s = context;
    unscale(s, x, s->values);
    s->stopped = s->stopped || !s->problem->evaluate(s->problem->context, s->values, s->residuals);
    for (size_t i = 0; i < f->size; i++)
        gsl_vector_set(f, i,
                       s->stopped                        ? 0
                       : fabs(s->residuals[i]) < far_off ? s->residuals[i]
                                                         : far_off);
    return s->stopped ? GSL_EBADFUNC : GSL_SUCCESS;
}

static bool minimise(scaled *s, gsl_multifit_nlinear_workspace *work, double *covariance,
                     double *sum) {
    const size_t n = s->problem->parameters;
    gsl_multifit_nlinear_fdf function = {
        .f = evaluate, .n = s->problem->residuals, .p = n, .params = s};
    gsl_vector_view x = gsl_vector_view_array(covariance, n);
    gsl_vector_set_all(&x.vector, origin);
    int status = gsl_multifit_nlinear_init(&x.vector, &function, work), reason = 0;
    if (status == GSL_SUCCESS)
        status = gsl_multifit_nlinear_driver(MOST_STEPS, tolerance, tolerance, 0, NULL, NULL,
                                             &reason, work);
    /* No first step goes down from a start that is the minimum. */
    if (s->stopped || (status != GSL_SUCCESS && !(status == GSL_EMAXITER && reason == GSL_ENOPROG)))
        return false;
    gsl_blas_ddot(work->f, work->f, sum);
    gsl_matrix_view matrix = gsl_matrix_view_array(covariance, n, n);
    gsl_multifit_nlinear_covar(gsl_multifit_nlinear_jac(work), dependent_below, &matrix.matrix);
    for (size_t i = 0; i < n * n; i++)
        covariance[i] *= s->scales[i / n] * s->scales[i % n];
    return *sum < far_off;
}

bool peri_least_squares(const peri_squares *problem, const double *scales, double *values,
                        double *covariance, double *sum, peri_error *error) {
    const size_t n = problem->parameters;
    if (n == 0 || problem->residuals < n)
        return peri_fail(error, "a fit needs a parameter, and a point for each");
    gsl_multifit_nlinear_parameters settings = gsl_multifit_nlinear_default_parameters();
    settings.fdtype = GSL_MULTIFIT_NLINEAR_CTRDIFF;
    settings.h_df = 1e-7;
    gsl_multifit_nlinear_workspace *work =
        gsl_multifit_nlinear_alloc(gsl_multifit_nlinear_trust, &settings, problem->residuals, n);
    double *room = calloc(n + problem->residuals, sizeof *room);
    bool ok = (work && room) || peri_out_of_memory(error);
    if (work && room) {
        scaled s = {problem, values, scales, room, room + n, false};
        ok = minimise(&s, work, covariance, sum) || peri_fail(error, "the fit did not converge");
        unscale(&s, work->x, values);
    }
    free(room);
    if (work)
        gsl_multifit_nlinear_free(work);
    return ok;
}
