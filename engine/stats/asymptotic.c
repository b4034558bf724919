#include "stats/asymptotic.h"

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_sf_erf.h>
#include <stdlib.h>
#include <string.h>

#include "solve/numeric.h"
#include "stats/fit.h"

bool peri_exclusion_statistic(peri_likelihood *model, const double *data, double mu, double *values,
                              double *q, peri_error *error) {
    double best, held;
    *q = 0;
    if (!peri_fit(model, data, PERI_FLOATING, values, &best, error))
        return false;
    if (values[model->poi] >= mu)
        return true;
    if (!peri_fit(model, data, mu, values, &held, error))
        return false;
    *q = fmax(2 * (held - best), 0);
    return true;
}

bool peri_discovery_statistic(peri_likelihood *model, const double *data, double *values, double *q,
                              peri_error *error) {
    double best, held;
    *q = 0;
    if (!peri_fit(model, data, PERI_FLOATING, values, &best, error))
        return false;
    if (values[model->poi] <= 0)
        return true;
    /* Data that the background cannot produce are infinitely significant. */
    if (!peri_fit(model, data, 0, values, &held, error) && isfinite(held))
        return false;
    *q = held - best > 1e-12 ? 2 * (held - best) : 0;
    return true;
}

/* What the tests of one data set share. */
typedef struct test {
    peri_likelihood *model;
    const double *data;
    double *asimov, *best, *without_signal, *values;
    double best_nll;
    double target; /* of the function whose root is sought */
} test;

/* Release it with free(t->asimov), also after a failure. */
static bool begin_test(test *t, peri_likelihood *model, const double *data, peri_error *error) {
    const size_t n = model->parameters.count;
    *t = (test){model, data, .asimov = calloc(peri_data_size(model) + 3 * n, sizeof(double))};
    if (!t->asimov)
        return peri_out_of_memory(error);
    t->best = t->asimov + peri_data_size(model);
    t->without_signal = t->best + n, t->values = t->without_signal + n;
    peri_start_values(model, t->best);
    return peri_fit(model, data, PERI_FLOATING, t->best, &t->best_nll, error);
}

static void restart_from(test *t, const double *values) {
    memcpy(t->values, values, t->model->parameters.count * sizeof *values);
}

static bool expect_background(test *t, peri_error *error) {
    double nll;
    peri_start_values(t->model, t->without_signal);
    if (!peri_fit(t->model, t->data, 0, t->without_signal, &nll, error))
        return false;
    peri_expected_data(t->model, t->without_signal, t->asimov);
    for (size_t bin = 0; bin < t->model->bins; bin++)
        if (t->asimov[bin] < 0)
            return peri_fail(error, "the fitted background is negative in bin %zu", bin + 1);
    return true;
}

/* The root of q~ on the background's Asimov data, whose own best fit has -log L = 0. */
static bool separation_at(test *t, double mu, double *separation, peri_error *error) {
    double nll;
    restart_from(t, t->without_signal);
    if (!peri_fit(t->model, t->asimov, mu, t->values, &nll, error))
        return false;
    *separation = sqrt(fmax(2 * nll, 0));
    return true;
}

/* In logarithms, since both tails may underflow. */
static double log_cls(double deviation, double separation) {
    return gsl_sf_log_erfc((deviation + separation) / M_SQRT2) -
           gsl_sf_log_erfc(deviation / M_SQRT2);
}

static bool observed_log_cls(test *t, double mu, double *result, double *separation,
                             peri_error *error) {
    double held = t->best_nll;
    restart_from(t, t->best);
    if ((t->best[t->model->poi] < mu &&
         !peri_fit(t->model, t->data, mu, t->values, &held, error)) ||
        !separation_at(t, mu, separation, error))
        return false;
    const double q = fmax(2 * (held - t->best_nll), 0), s = *separation;
    *result = s == 0 ? 0 : log_cls(q <= s * s ? sqrt(q) - s : (q - s * s) / (2 * s), s);
    return true;
}

bool peri_asymptotic_cls(peri_likelihood *model, const double *data, double mu, peri_banded *cls,
                         peri_error *error) {
    test t;
    double observed, separation;
    const bool ok = begin_test(&t, model, data, error) && expect_background(&t, error) &&
                    observed_log_cls(&t, mu, &observed, &separation, error);
    if (ok) {
        cls->observed = exp(observed);
        for (int band = 0; band < PERI_BANDS; band++)
            cls->expected[band] = exp(log_cls(2 - band, separation));
    }
    free(t.asimov);
    return ok;
}

/* The root of a rising function of a positive number, bracketed by factors of two from `guess`.
 * Infinite if it lies above `most`. */
static bool rising_root(peri_function f, double guess, double most, double *root,
                        peri_error *error) {
    double value, x = guess;
    if (!f.call(f.context, &x, &value, error))
        return false;
    const bool below = value < 0;
    double previous;
    do {
        previous = x;
        x *= below ? 2 : 0.5;
        if (x > most || x < 1e-15) {
            *root = below ? INFINITY : 0;
            return true;
        }
        if (!f.call(f.context, &x, &value, error))
            return false;
    } while ((value < 0) == below);
    const peri_search_limits limits = {1e-6 * fmin(x, 1), 100};
    return peri_root_between(f, fmin(x, previous), fmax(x, previous), limits, root, error);
}

static bool excess_separation(void *context, const double *mu, double *value, peri_error *error) {
    const bool ok = separation_at(context, *mu, value, error);
    *value -= ((test *)context)->target;
    return ok;
}

static bool excess_exclusion(void *context, const double *mu, double *value, peri_error *error) {
    double separation;
    const bool ok = observed_log_cls(context, *mu, value, &separation, error);
    *value = ((test *)context)->target - *value;
    return ok;
}

bool peri_asymptotic_limit(peri_likelihood *model, const double *data, double alpha,
                           peri_banded *limit, peri_error *error) {
    const double most = 1e12;
    test t;
    bool ok = begin_test(&t, model, data, error) && expect_background(&t, error);
    double guess = 1;
    for (int band = 0; ok && band < PERI_BANDS; band++) {
        const double deviation = 2 - band;
        t.target = gsl_cdf_ugaussian_Qinv(alpha * gsl_cdf_ugaussian_Q(deviation)) - deviation;
        double *found = &limit->expected[band];
        ok = rising_root((peri_function){excess_separation, &t}, guess, most, found, error);
        guess = ok && isnormal(*found) ? *found : guess;
    }
    t.target = log(alpha);
    ok = ok &&
         rising_root((peri_function){excess_exclusion, &t}, guess, most, &limit->observed, error);
    free(t.asimov);
    return ok;
}

static bool excess_significance(void *context, const double *exposure, double *value,
                                peri_error *error) {
    test *t = context;
    restart_from(t, t->best);
    t->values[t->model->poi] = 1;
    t->model->exposure = *exposure;
    peri_expected_data(t->model, t->values, t->asimov);
    double q;
    const bool ok = peri_discovery_statistic(t->model, t->asimov, t->values, &q, error);
    t->model->exposure = 1;
    *value = sqrt(q) - t->target;
    return ok;
}

bool peri_expected_significance(peri_likelihood *model, const double *data, double exposure,
                                double *significance, peri_error *error) {
    test t;
    const bool ok = begin_test(&t, model, data, error) &&
                    excess_significance(&t, &exposure, significance, error);
    free(t.asimov);
    return ok;
}

bool peri_exposure_for(peri_likelihood *model, const double *data, double significance,
                       double *exposure, peri_error *error) {
    test t;
    bool ok = begin_test(&t, model, data, error);
    t.target = significance;
    ok = ok && rising_root((peri_function){excess_significance, &t}, 1, 1e6, exposure, error);
    free(t.asimov);
    return ok;
}

/* The background is measured in a control region that holds (b / error)^2 events. */
double peri_counting_significance(double signal, double background, double background_error) {
    if (signal <= 0)
        return 0;
    if (background <= 0)
        return INFINITY;
    const double s = signal, b = background, variance = background_error * background_error;
    const double ratio = s * variance / (b * (b + variance));
    const double control = s * b / (b + variance) * (ratio > 0 ? log1p(ratio) / ratio : 1);
    const double half_q = (s + b) * log1p(s * b / (b * b + (s + b) * variance)) - control;
    return half_q < 0 ? 0 : sqrt(2 * half_q);
}
