#include "stats/toys.h"

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_randist.h>
#include <gsl/gsl_sort_double.h>
#include <stdlib.h>
#include <string.h>

#include "core/random.h"
#include "stats/fit.h"

static unsigned long next_word(void *random) {
    return (unsigned long)(peri_random_bits(random) >> 32);
}

static double next_uniform(void *random) {
    return peri_uniform(random);
}

static double poisson(peri_random *random, double mean) {
    static const gsl_rng_type keyed = {"keyed", UINT32_MAX, 0,           sizeof *random,
                                       NULL,    next_word,  next_uniform};
    if (!(mean > 0))
        return 0;
    /* GSL counts in 32 bits. */
    if (mean > 1e9)
        return round(mean + sqrt(mean) * peri_gauss(random));
    return gsl_ran_poisson(&(gsl_rng){&keyed, random}, mean);
}

void peri_throw_data(const peri_likelihood *model, const double *expected, uint64_t key,
                     double *data) {
    peri_random random = {key};
    for (size_t i = 0; i < peri_data_size(model); i++) {
        const peri_parameter *p =
            i < model->bins ? NULL : &model->parameters.items[i - model->bins];
        if (!p || p->constraint == PERI_POISSON)
            data[i] = poisson(&random, expected[i]);
        else
            data[i] =
                expected[i] + (p->constraint == PERI_GAUSSIAN ? p->width * peri_gauss(&random) : 0);
    }
}

/* Sorted values of a test statistic. */
typedef struct distribution {
    double *q;
    size_t count;
} distribution;

/* Testing a strength of zero means discovery. */
static bool statistic(peri_likelihood *model, const double *data, double tested, double *values,
                      double *q, peri_error *error) {
    return tested == 0 ? peri_discovery_statistic(model, data, values, q, error)
                       : peri_exclusion_statistic(model, data, tested, values, q, error);
}

/* Also gives the statistic of `data` itself. Free result->q, also after a failure. */
static bool sample(peri_likelihood *model, const double *data, double truth, double tested,
                   peri_toys *toys, distribution *result, double *observed, peri_error *error) {
    const size_t n = model->parameters.count, size = peri_data_size(model);
    *result = (distribution){calloc(toys->count + 2 * size + 2 * n, sizeof(double)), 0};
    if (!result->q)
        return peri_out_of_memory(error);
    double *expected = result->q + toys->count, *toy = expected + size;
    double *start = toy + size, *values = start + n, nll;
    peri_start_values(model, start);
    peri_start_values(model, values);
    if (!statistic(model, data, tested, values, observed, error) ||
        !peri_fit(model, data, truth, start, &nll, error))
        return false;
    peri_expected_data(model, start, expected);
    model->hurried = true;
    for (size_t i = 0; i < toys->count; i++) {
        peri_throw_data(model, expected, peri_key(peri_key(toys->seed, truth > 0), i), toy);
        memcpy(values, start, n * sizeof *values);
        result->count += statistic(model, toy, tested, values, &result->q[result->count], error);
    }
    model->hurried = false;
    toys->thrown += toys->count;
    toys->failed += toys->count - result->count;
    gsl_sort(result->q, 1, result->count);
    /* Those that fail are no fair sample, so the rest would not be one either. */
    if (10 * result->count >= 9 * toys->count)
        return true;
    peri_error_prefix(error, "the fits of %zu of %zu toys failed: ", toys->count - result->count,
                      toys->count);
    return false;
}

/* Equal counts give equal statistics only to the precision of the fits, and must tie. */
static double count_at_least(distribution d, double q) {
    size_t below = 0;
    for (size_t above = d.count; below < above;) {
        const size_t middle = (below + above) / 2;
        if (d.q[middle] < q - 1e-6)
            below = middle + 1;
        else
            above = middle;
    }
    return (double)(d.count - below);
}

static double share_at_least(distribution d, double q) {
    return count_at_least(d, q) / (double)d.count;
}

static double cls_at(distribution signal, distribution background, double q) {
    return fmin(share_at_least(signal, q) / share_at_least(background, q), 1);
}

bool peri_toy_cls(peri_likelihood *model, const double *data, double mu, peri_toys *toys,
                  peri_banded *cls, peri_error *error) {
    enum { LEAST_SUPPORT = 3 };
    distribution signal, background = {0};
    double observed;
    const bool ok = sample(model, data, mu, mu, toys, &signal, &observed, error) &&
                    sample(model, data, 0, mu, toys, &background, &observed, error);
    if (ok) {
        toys->support.observed = count_at_least(background, observed);
        cls->observed =
            toys->support.observed < LEAST_SUPPORT ? NAN : cls_at(signal, background, observed);
        /* Noise could put a band above the next one, which rests on more toys. */
        double ceiling = 1;
        for (int band = PERI_BANDS - 1; band >= 0; band--) {
            const size_t rank = (size_t)(gsl_cdf_ugaussian_P(2 - band) * (double)background.count);
            toys->support.expected[band] = count_at_least(background, background.q[rank]);
            ceiling = fmin(ceiling, cls_at(signal, background, background.q[rank]));
            cls->expected[band] = ceiling;
        }
    }
    free(signal.q);
    free(background.q);
    return ok;
}

static double *entry(peri_banded *banded, int i) {
    return i < PERI_BANDS ? &banded->expected[i] : &banded->observed;
}

/* Lowers `mu` until nothing is excluded, and gives CLs there. */
static bool find_allowed(peri_likelihood *model, const double *data, double alpha, peri_toys *toys,
                         double *mu, peri_banded *cls, peri_error *error) {
    for (int step = 0; step < 20; step++, *mu /= 2) {
        if (!peri_toy_cls(model, data, *mu, toys, cls, error))
            return false;
        if (fmin(cls->observed, cls->expected[0]) > alpha)
            return true;
    }
    return peri_fail(error, "%zu toys exclude even the smallest signal: use more", toys->count);
}

/* Where CLs passes `alpha`, as a share of the step from `above` it to `below`. */
static double crossing(double above, double below, double alpha) {
    return log(above / alpha) / log(above / fmax(below, alpha / 10));
}

bool peri_toy_limit(peri_likelihood *model, const double *data, double alpha, peri_toys *toys,
                    peri_banded *limit, peri_error *error) {
    const double ratio = 1.2, reach = 20; /* the scan may end at `reach` times the formulae's */
    if ((double)toys->count * alpha < 1)
        return peri_fail(error, "%zu toys cannot resolve a CLs of %g: use %.0f or more",
                         toys->count, alpha, ceil(100 / alpha - 1e-6));
    peri_banded formula, previous, cls, support = {0};
    if (!peri_asymptotic_limit(model, data, alpha, &formula, error))
        return false;
    *limit = formula;
    double mu = fmin(formula.observed, formula.expected[0]) / ratio, highest = 0;
    if (isinf(mu))
        return true;
    for (int i = 0; i <= PERI_BANDS; i++) {
        highest = isfinite(*entry(&formula, i)) ? fmax(highest, *entry(&formula, i)) : highest;
        *entry(limit, i) = INFINITY;
    }
    if (!find_allowed(model, data, alpha, toys, &mu, &previous, error))
        return false;
    /* Where the formulae have met several crossings, the scan must pass their last. */
    const double least = model->doubts.wavering ? highest : 0;
    for (bool open = true; (open || mu < least) && mu < reach * highest; previous = cls) {
        mu *= ratio;
        if (!peri_toy_cls(model, data, mu, toys, &cls, error))
            return false;
        open = false;
        for (int i = 0; i <= PERI_BANDS; i++) {
            const double before = *entry(&previous, i), now = *entry(&cls, i);
            double *found = entry(limit, i);
            if (isinf(*entry(&formula, i)))
                continue;
            if (now > alpha) {
                *found = INFINITY;
            } else if (isinf(*found)) {
                *found = isnan(now + before)
                             ? NAN
                             : mu / ratio * (1 + (ratio - 1) * crossing(before, now, alpha));
                *entry(&support, i) = *entry(&toys->support, i);
            }
            /* Near `alpha`, CLs may be levelling off and have crossed by chance. */
            open |= now > alpha / 2;
        }
    }
    toys->support = support;
    return true;
}

bool peri_toy_p_value(peri_likelihood *model, const double *data, peri_toys *toys, double *p,
                      peri_error *error) {
    distribution background;
    double observed;
    const bool ok = sample(model, data, 0, 0, toys, &background, &observed, error);
    if (ok)
        *p = share_at_least(background, observed);
    free(background.q);
    return ok;
}
