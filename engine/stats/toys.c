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
    for (size_t i = 0; i < toys->count; i++) {
        peri_throw_data(model, expected, peri_key(peri_key(toys->seed, truth > 0), i), toy);
        memcpy(values, start, n * sizeof *values);
        result->count += statistic(model, toy, tested, values, &result->q[result->count], error);
    }
    toys->thrown += toys->count;
    toys->failed += toys->count - result->count;
    gsl_sort(result->q, 1, result->count);
    return result->count > 0;
}

/* Equal counts give equal statistics only to the precision of the fits, and must tie. */
static double share_at_least(distribution d, double q) {
    size_t below = 0;
    while (below < d.count && d.q[below] < q - 1e-6)
        below++;
    return (double)(d.count - below) / (double)d.count;
}

/* Beyond the last background toy, CLb is taken as one toy's share. */
static double cls_at(distribution signal, distribution background, double q) {
    const double clb = fmax(share_at_least(background, q), 1 / (double)background.count);
    return fmin(share_at_least(signal, q) / clb, 1);
}

bool peri_toy_cls(peri_likelihood *model, const double *data, double mu, peri_toys *toys,
                  peri_banded *cls, peri_error *error) {
    distribution signal, background = {0};
    double observed;
    const bool ok = sample(model, data, mu, mu, toys, &signal, &observed, error) &&
                    sample(model, data, 0, mu, toys, &background, &observed, error);
    if (ok) {
        cls->observed = cls_at(signal, background, observed);
        for (int band = 0; band < PERI_BANDS; band++) {
            const size_t rank = (size_t)(gsl_cdf_ugaussian_P(2 - band) * (double)background.count);
            cls->expected[band] = cls_at(signal, background, background.q[rank]);
        }
    }
    free(signal.q);
    free(background.q);
    return ok;
}

static double *entry(peri_banded *banded, int i) {
    return i < PERI_BANDS ? &banded->expected[i] : &banded->observed;
}

bool peri_toy_limit(peri_likelihood *model, const double *data, double alpha, peri_toys *toys,
                    peri_banded *limit, peri_error *error) {
    const double ratio = 1.2;
    if (!peri_asymptotic_limit(model, data, alpha, limit, error))
        return false;
    double mu = fmin(limit->observed, limit->expected[0]) / ratio;
    if (!isnormal(mu))
        return true;
    /* Down until nothing is excluded, then up until everything is. */
    peri_banded previous, cls;
    for (int step = 0, excluded = 1; excluded && step < 20; step++) {
        if (!peri_toy_cls(model, data, mu /= step ? 2 : 1, toys, &previous, error))
            return false;
        excluded = fmin(previous.observed, previous.expected[0]) <= alpha;
    }
    int open = PERI_BANDS + 1;
    for (int i = 0; i <= PERI_BANDS; i++)
        *entry(limit, i) = INFINITY;
    for (int step = 0; open > 0 && step < 60; step++, previous = cls) {
        mu *= ratio;
        if (!peri_toy_cls(model, data, mu, toys, &cls, error))
            return false;
        for (int i = 0; i <= PERI_BANDS; i++) {
            if (isfinite(*entry(limit, i)) || *entry(&cls, i) > alpha)
                continue;
            const double above = *entry(&previous, i), below = fmax(*entry(&cls, i), alpha / 10);
            const double share = log(above / alpha) / log(above / below);
            *entry(limit, i) = mu / ratio * (1 + (ratio - 1) * share);
            open--;
        }
    }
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
