#include "stats/asymptotic.h"

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_sf_erf.h>
#include <stdlib.h>
#include <string.h>

#include "solve/numeric.h"
#include "stats/fit.h"
#include "stats/scratch.h"

/* Fits at `mu`, from the free fit's `values` and -log L, `best`. A free fit that proves to be the
 * higher of the two is made again from there. `held` is left as peri_fit leaves it. */
static bool fit_both_ways(peri_likelihood *model, const double *data, double mu, double *values,
                          double *best, double *held_values, double *held, peri_error *error) {
    const size_t bytes = model->parameters.count * sizeof *values;
    memcpy(held_values, values, bytes);
    if (!peri_fit(model, data, mu, held_values, held, error))
        return false;
    if (*held > *best - 1e-6 || mu < model->parameters.items[model->poi].low)
        return true;
    model->doubts.several_minima = true;
    memcpy(values, held_values, bytes);
    return peri_fit(model, data, PERI_FLOATING, values, best, error);
}

bool peri_exclusion_statistic(peri_likelihood *model, const double *data, double mu, double *values,
                              double *q, peri_error *error) {
    double best, held;
    *q = 0;
    if (!peri_fit(model, data, PERI_FLOATING, values, &best, error))
        return false;
    if (values[model->poi] >= mu)
        return true;
    if (!fit_both_ways(model, data, mu, values, &best, model->scratch->held, &held, error))
        return false;
    *q = values[model->poi] < mu ? fmax(2 * (held - best), 0) : 0;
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
    if (!fit_both_ways(model, data, 0, values, &best, model->scratch->held, &held, error) &&
        !isinf(held))
        return false;
    *q = values[model->poi] > 0 && held - best > 1e-12 ? 2 * (held - best) : 0;
    return true;
}

enum { KNOWN = 128 };

/* What the tests of one data set share. */
typedef struct test {
    peri_likelihood *model;
    const double *data;
    double *asimov, *best, *without_signal, *values;
    double best_nll;
    struct {
        double mu, separation;
    } known[KNOWN]; /* the scans of the six limits share most of their points */
    size_t n_known;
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
    if (!fit_both_ways(t->model, t->data, 0, t->best, &t->best_nll, t->without_signal, &nll, error))
        return false;
    peri_expected_data(t->model, t->without_signal, t->asimov);
    for (size_t bin = 0; bin < t->model->bins; bin++)
        if (t->asimov[bin] < 0)
            return peri_fail(error, "the fitted background is negative in bin %zu", bin + 1);
    return true;
}

/* The root of q~ on the background's Asimov data, whose own best fit has -log L = 0. */
static bool separation_at(test *t, double mu, double *separation, peri_error *error) {
    for (size_t i = 0; i < t->n_known && i < KNOWN; i++)
        if (t->known[i].mu == mu) {
            *separation = t->known[i].separation;
            return true;
        }
    double nll;
    restart_from(t, t->without_signal);
    if (!peri_fit(t->model, t->asimov, mu, t->values, &nll, error))
        return false;
    *separation = sqrt(fmax(2 * nll, 0));
    t->known[t->n_known % KNOWN].mu = mu;
    t->known[t->n_known++ % KNOWN].separation = *separation;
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
    if ((t->best[t->model->poi] < mu &&
         !fit_both_ways(t->model, t->data, mu, t->best, &t->best_nll, t->values, &held, error)) ||
        !separation_at(t, mu, separation, error))
        return false;
    const double q = t->best[t->model->poi] < mu ? fmax(2 * (held - t->best_nll), 0) : 0;
    const double s = *separation;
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

static bool root_within(peri_objective f, double low, double high, double *root,
                        peri_error *error) {
    const peri_search_limits limits = {1e-6 * fmin(low, 1), 100};
    return peri_root_between(f, low, high, limits, root, error);
}

/* The root of a rising function of a positive number, bracketed by factors of two from `guess`.
 * Infinite if it lies above `most`. */
static bool rising_root(peri_objective f, double guess, double most, double *root,
                        peri_error *error) {
    double value, x = guess;
    if (!f.call(f.context, &x, &value, error))
        return false;
    const bool below = value < 0;
    double previous;
    do {
        previous = x;
        x *= below ? 2 : 0.5;
        if (below && x > most) {
            *root = INFINITY;
            return true;
        }
        if (x < 1e-30) {
            *root = 0;
            return true;
        }
        if (!f.call(f.context, &x, &value, error))
            return false;
    } while ((value < 0) == below);
    return root_within(f, fmin(x, previous), fmax(x, previous), root, error);
}

static bool excess_separation(void *context, const double *mu, double *value, peri_error *error) {
    if (!separation_at(context, *mu, value, error))
        return false;
    *value -= ((test *)context)->target;
    return true;
}

static bool excess_exclusion(void *context, const double *mu, double *value, peri_error *error) {
    double separation;
    if (!observed_log_cls(context, *mu, value, &separation, error))
        return false;
    *value = ((test *)context)->target - *value;
    return true;
}

/* A first guess at a limit, and the most that one can be. A signal that is 10,000 times all else
 * and still allowed is one that its own uncertainties remove: only their bounds would limit it. */
static void find_scale(test *t, double *guess, double *most) {
    peri_likelihood *model = t->model;
    double events = 10, signal = 0;
    for (size_t bin = 0; bin < model->bins; bin++)
        events += t->data[bin] + t->asimov[bin];
    restart_from(t, t->without_signal);
    for (size_t i = 0; i < model->yields.count; i++) {
        t->values[model->poi] = 1;
        const double with = peri_yield_at(model, &model->yields.items[i], t->values);
        t->values[model->poi] = 0;
        signal += fabs(with - peri_yield_at(model, &model->yields.items[i], t->values));
    }
    *guess = signal > 0 ? sqrt(events) / 2 / signal : 1;
    *most = signal > 0 ? 1e4 * events / signal : 1e12;
}

/* With several minima, `f` may cross zero more than once. Moves `root` to the highest crossing. */
static bool highest_root(test *t, peri_objective f, double most, double *root, peri_error *error) {
    enum { BELOW = 5, ABOVE = 10 };
    const double ratio = 1.2, first = round(log(*root) / log(ratio));
    bool was_excluded = false;
    for (int step = -BELOW; step < ABOVE; step++) {
        double value, mu = pow(ratio, first + step);
        if (!f.call(f.context, &mu, &value, error))
            return false;
        t->model->doubts.wavering |= was_excluded && value < 0;
        was_excluded |= value >= 0;
        if (value < 0 && mu > *root && !rising_root(f, mu, most, root, error))
            return false;
    }
    return true;
}

static bool upper_limit(test *t, peri_objective f, double guess, double most, double *limit,
                        peri_error *error) {
    return rising_root(f, guess, most, limit, error) &&
           (*limit > 0 || peri_fail(error, "CLs does not rise as the signal vanishes")) &&
           (isinf(*limit) || !t->model->doubts.several_minima ||
            highest_root(t, f, most, limit, error));
}

bool peri_asymptotic_limit(peri_likelihood *model, const double *data, double alpha,
                           peri_banded *limit, peri_error *error) {
    test t;
    bool ok = begin_test(&t, model, data, error) && expect_background(&t, error);
    double guess = 1, most = 1;
    if (ok)
        find_scale(&t, &guess, &most);
    for (int band = 0; ok && band < PERI_BANDS; band++) {
        const double deviation = 2 - band;
        t.target = gsl_cdf_ugaussian_Qinv(alpha * gsl_cdf_ugaussian_Q(deviation)) - deviation;
        double *found = &limit->expected[band];
        *found = INFINITY;
        if (band == 0 || isfinite(found[-1]))
            ok =
                upper_limit(&t, (peri_objective){excess_separation, &t}, guess, most, found, error);
        guess = ok && isfinite(*found) ? *found : guess;
    }
    t.target = log(alpha);
    /* A lower free fit, met on the way, changes every value of the statistic. */
    for (double before = INFINITY; ok && t.best_nll < before;) {
        before = t.best_nll;
        ok = upper_limit(&t, (peri_objective){excess_exclusion, &t},
                         fmax(guess, t.best[model->poi]), most, &limit->observed, error);
    }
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
    /* Well short of the target, a lower minimum would only fall shorter. */
    t->model->low_enough = 0.4 * t->target * t->target;
    double q;
    const bool ok = peri_discovery_statistic(t->model, t->asimov, t->values, &q, error);
    t->model->exposure = 1, t->model->low_enough = 0;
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
    ok = ok && rising_root((peri_objective){excess_significance, &t}, 1, 1e6, exposure, error);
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
