/* Tests and limits from the profile likelihood ratio, by the asymptotic formulae of Cowan, Cranmer,
 * Gross and Vitells (arXiv:1007.1727). */
#pragma once

#include "stats/likelihood.h"

enum { PERI_BANDS = 5 };

/* A CLs value or a limit. Expected values assume background alone and rise from -2 to +2 sigma. */
typedef struct peri_banded {
    double observed, expected[PERI_BANDS];
} peri_banded;

/* The statistic q~ for excluding `mu`, and q0 for discovery. Fits start from `values`, which they
 * overwrite. */
bool peri_exclusion_statistic(peri_likelihood *model, const double *data, double mu, double *values,
                              double *q, peri_error *error);
bool peri_discovery_statistic(peri_likelihood *model, const double *data, double *values, double *q,
                              peri_error *error);

bool peri_asymptotic_cls(peri_likelihood *model, const double *data, double mu, peri_banded *cls,
                         peri_error *error);

/* The highest signal strengths at which CLs falls to `alpha`; infinite if it never does. */
bool peri_asymptotic_limit(peri_likelihood *model, const double *data, double alpha,
                           peri_banded *limit, peri_error *error);

/* The median significance of a signal of strength 1, with nuisance parameters as in the best fit
 * to `data`, and `exposure` times the luminosity. */
bool peri_expected_significance(peri_likelihood *model, const double *data, double exposure,
                                double *significance, peri_error *error);

/* The multiple of the luminosity at which that reaches `significance`, with relative uncertainties
 * unchanged; infinite if a million times is not enough. */
bool peri_exposure_for(peri_likelihood *model, const double *data, double significance,
                       double *exposure, peri_error *error);

/* The median significance of one counting experiment, with an absolute error on the background.
 * Zero without signal, and infinite without background. */
double peri_counting_significance(double signal, double background, double background_error);
