/* Tests and limits by pseudo-experiments, for counts too small for the asymptotic formulae. */
#pragma once

#include <stdint.h>

#include "stats/asymptotic.h"

typedef struct peri_toys {
    size_t count; /* for each hypothesis */
    uint64_t seed;
    size_t thrown, failed; /* running totals; toys whose fit fails are left out */
    /* How many background toys lie at or beyond each value of the last result. CLs times that many
     * signal toys do, which decides its precision. */
    peri_banded support;
} peri_toys;

/* Fluctuates every count and auxiliary measurement of `expected`. */
void peri_throw_data(const peri_likelihood *model, const double *expected, uint64_t key,
                     double *data);

/* Toys take their nuisance parameters from the fit to `data` under each hypothesis. The
 * observed value is NaN if next to no background toy is as extreme as the data. */
bool peri_toy_cls(peri_likelihood *model, const double *data, double mu, peri_toys *toys,
                  peri_banded *cls, peri_error *error);

/* Interpolates the highest crossing of CLs on a grid of signal strengths. A limit is infinite where
 * the asymptotic one is, and the observed one is NaN where its CLs is. */
bool peri_toy_limit(peri_likelihood *model, const double *data, double alpha, peri_toys *toys,
                    peri_banded *limit, peri_error *error);

/* The share of background toys that look at least as signal-like as `data`. */
bool peri_toy_p_value(peri_likelihood *model, const double *data, peri_toys *toys, double *p,
                      peri_error *error);
