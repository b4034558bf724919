/* Likelihoods whose signal depends on one more quantity, such as a mass, through templates. */
#pragma once

#include "stats/likelihood.h"

/* The histogram a `share` of the way from `first` to `second`. Quantiles move linearly, so a peak
 * or an edge slides rather than fades (Read, NIM A 425 (1999) 357); the total moves geometrically.
 * `edges` holds bins + 1 rising values. Both histograms need a positive total and no negative bin.
 */
bool peri_morph(const double *edges, size_t bins, const double *first, const double *second,
                double share, double *result, peri_error *error);

/* Fits `data` with each of `count` templates in turn as the nominal values of the templated
 * yields. A template has one value a bin. A failed fit gives a -log L that is not finite. */
bool peri_scan_templates(peri_likelihood *model, const double *data, const double *templates,
                         size_t count, double *nll, peri_error *error);

typedef struct peri_scan_result {
    double best, low, high;
    bool closed; /* false if the scan ends before -log L has risen enough */
} peri_scan_result;

/* The minimum of a scan at rising, evenly spaced `x`, and the outermost points at which -log L is
 * 1/2 above it. False if no value is finite. */
bool peri_scan_interval(const double *x, const double *nll, size_t count,
                        peri_scan_result *interval);
