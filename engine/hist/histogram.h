/* Weighted histograms with flow bins, for every event weight at once. One without axes is a
 * counter: a cutflow row. */
#pragma once

#include <math.h>
#include <stdint.h>

#include "hist/axis.h"

/* The most bins times weights in one histogram. */
enum { PERI_MAX_BINS = 20000000 };

/* The cell of a fill that was not a number. */
#define PERI_NAN_CELL UINT32_MAX

/* A histogram keeps the first 2, 4 or 7 of these, for 0, 1 or 2 axes. */
typedef enum peri_sum {
    PERI_SUM_W,
    PERI_SUM_W2,
    PERI_SUM_WX,
    PERI_SUM_WX2,
    PERI_SUM_WY,
    PERI_SUM_WY2,
    PERI_SUM_WXY,
} peri_sum;

typedef struct peri_histogram {
    int n_axes;
    peri_axis axes[2];
    size_t n_cells, n_sums, n_weights; /* cells are in C order: y runs fastest */
    double *sums;                      /* [cell][sum][weight] */
    uint64_t *entries;                 /* [cell] */
    uint64_t nan_fills;
    /* The fills of a group of events are added up before they are squared. */
    double *open_sums;     /* [cell][weight] */
    uint64_t *open_groups; /* [cell]: whose they are; 0 for nobody's */
} peri_histogram;

/* Only the edges of `axes` are read, and they are copied. NULL on failure. */
peri_histogram *peri_histogram_new(int n_axes, const peri_axis *axes, size_t n_weights,
                                   peri_error *error);
void peri_histogram_free(peri_histogram *histogram);

static inline uint32_t peri_histogram_cell(const peri_histogram *histogram, double x, double y) {
    if (histogram->n_axes == 0)
        return 0;
    if (isnan(x) || isnan(y))
        return PERI_NAN_CELL;
    const size_t along_x = peri_axis_find(&histogram->axes[0], x);
    if (histogram->n_axes == 1)
        return (uint32_t)along_x;
    const peri_axis *second = &histogram->axes[1];
    return (uint32_t)(along_x * (second->n_bins + 2) + peri_axis_find(second, y));
}

/* Adds `share` times each of the n_weights `weights` to a cell. */
void peri_histogram_fill_cell(peri_histogram *histogram, uint32_t cell, double x, double y,
                              const double *weights, double share);

/* The same for an event of a `group`, such as an event and its counter-events; 0 is none. Groups
 * come one after the other, and peri_histogram_close_groups follows the last. */
void peri_histogram_fill_group(peri_histogram *histogram, uint32_t cell, double x, double y,
                               const double *weights, double share, uint64_t group);
void peri_histogram_close_groups(peri_histogram *histogram);

static inline double peri_histogram_sum(const peri_histogram *histogram, size_t cell, peri_sum sum,
                                        size_t weight) {
    return histogram->sums[(cell * histogram->n_sums + sum) * histogram->n_weights + weight];
}

/* Adds `from` to `into`, each edge of which must be an edge of `from`. With coarser edges this
 * rebins; what falls outside them joins the flow bins. */
bool peri_histogram_add(peri_histogram *into, const peri_histogram *from, peri_error *error);

void peri_histogram_scale(peri_histogram *histogram, double factor);
