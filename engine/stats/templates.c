#include "stats/templates.h"

#include <gsl/gsl_interp.h>
#include <stdlib.h>
#include <string.h>

#include "stats/fit.h"

/* Taking contents as even across a whole bin would blur an edge each time that it is moved. */
enum { SLICES = 8 };

/* Reads a histogram by quantile, in slices of its bins. */
typedef struct walker {
    const double *edges;
    double *shares; /* of the total, in each slice */
    size_t slices, slice;
    double total, left; /* `left` is the share that remains in this slice */
} walker;

static double slice_edge(const double *edges, size_t slice) {
    const double *bin = edges + slice / SLICES;
    return slice % SLICES ? bin[0] + (bin[1] - bin[0]) * (double)(slice % SLICES) / SLICES : bin[0];
}

/* Slices follow a monotonic spline through the running sums. `work` holds (SLICES + 1) * bins + 1
 * values, and must outlive the walker. */
static bool begin_walk(walker *w, const double *edges, size_t bins, const double *contents,
                       double *work, peri_error *error) {
    double *sums = work + SLICES * bins;
    sums[0] = 0;
    for (size_t i = 0; i < bins; i++)
        sums[i + 1] = sums[i] + (contents[i] >= 0 ? contents[i] : NAN);
    *w = (walker){edges, work, SLICES * bins, 0, sums[bins], 0};
    if (!(w->total > 0 && isfinite(w->total)))
        return peri_fail(error, "a template is empty or has a negative bin");
    gsl_interp *spline =
        gsl_interp_alloc(bins > 1 ? gsl_interp_steffen : gsl_interp_linear, bins + 1);
    if (!spline)
        return peri_out_of_memory(error);
    gsl_interp_init(spline, edges, sums, bins + 1);
    double below = 0;
    for (size_t i = 0; i < w->slices; i++) {
        const double sum = gsl_interp_eval(spline, edges, sums, slice_edge(edges, i + 1), NULL);
        w->shares[i] = contents[i / SLICES] > 0 ? (sum - below) / w->total : 0;
        below = sum;
    }
    gsl_interp_free(spline);
    w->left = w->shares[0];
    return true;
}

/* False at the end. */
static bool skip_spent_slices(walker *w) {
    while (!(w->left > 0)) {
        if (++w->slice == w->slices)
            return false;
        w->left = w->shares[w->slice];
    }
    return true;
}

static double position(const walker *w) {
    const double start = slice_edge(w->edges, w->slice), end = slice_edge(w->edges, w->slice + 1);
    return end - (end - start) * w->left / w->shares[w->slice];
}

static void spread(const double *edges, size_t bins, double from, double to, double amount,
                   double *result) {
    size_t bin = 0;
    while (bin + 1 < bins && edges[bin + 1] <= from)
        bin++;
    for (; bin + 1 < bins && edges[bin + 1] < to; from = edges[++bin]) {
        const double part = amount * (edges[bin + 1] - from) / (to - from);
        result[bin] += part;
        amount -= part;
    }
    result[bin] += amount;
}

bool peri_morph(const double *edges, size_t bins, const double *first, const double *second,
                double share, double *result, peri_error *error) {
    const size_t each = (SLICES + 1) * bins + 1;
    double *work = calloc(2 * each, sizeof *work);
    if (!work)
        return peri_out_of_memory(error);
    walker a, b;
    const bool ok = begin_walk(&a, edges, bins, first, work, error) &&
                    begin_walk(&b, edges, bins, second, work + each, error);
    const double total = ok ? a.total * pow(b.total / a.total, share) : 0;
    memset(result, 0, bins * sizeof *result);
    while (ok && skip_spent_slices(&a) && skip_spent_slices(&b)) {
        const double piece = fmin(a.left, b.left);
        const double from = (1 - share) * position(&a) + share * position(&b);
        a.left -= piece, b.left -= piece;
        const double to = (1 - share) * position(&a) + share * position(&b);
        spread(edges, bins, from, to, piece * total, result);
    }
    free(work);
    return ok;
}

bool peri_scan_templates(peri_likelihood *model, const double *data, const double *templates,
                         size_t count, double *nll, peri_error *error) {
    peri_yield *yields = model->yields.items;
    double *nominal = calloc(model->yields.count + model->parameters.count, sizeof *nominal);
    if (!nominal)
        return peri_out_of_memory(error);
    double *values = nominal + model->yields.count;
    for (size_t i = 0; i < model->yields.count; i++)
        nominal[i] = yields[i].nominal;
    peri_start_values(model, values);
    const peri_parameter *strength = &model->parameters.items[model->poi];
    const double mu = strength->fixed ? strength->start : PERI_FLOATING;
    for (size_t t = 0; t < count; t++) {
        for (size_t i = 0; i < model->yields.count; i++)
            if (yields[i].templated)
                yields[i].nominal = templates[t * model->bins + yields[i].bin];
        (void)peri_fit(model, data, mu, values, &nll[t], error);
    }
    for (size_t i = 0; i < model->yields.count; i++)
        yields[i].nominal = nominal[i];
    free(nominal);
    return true;
}

/* Where -log L has risen by 1/2, between a point inside the interval and the next one outside. */
static double crossing(const double *x, const double *nll, size_t in, size_t out, double least) {
    if (!isfinite(nll[out]))
        return x[in];
    /* The root of the rise is linear for a parabola. */
    const double inner = sqrt(nll[in] - least), outer = sqrt(nll[out] - least);
    return x[in] + (x[out] - x[in]) * (M_SQRT1_2 - inner) / (outer - inner);
}

bool peri_scan_interval(const double *x, const double *nll, size_t count,
                        peri_scan_result *interval) {
    size_t lowest = count;
    for (size_t i = 0; i < count; i++)
        if (isfinite(nll[i]) && (lowest == count || nll[i] < nll[lowest]))
            lowest = i;
    if (lowest == count)
        return false;
    double best = x[lowest], least = nll[lowest], sigma = INFINITY;
    if (lowest > 0 && lowest + 1 < count) {
        const double curvature = nll[lowest - 1] - 2 * least + nll[lowest + 1];
        const double slope = (nll[lowest + 1] - nll[lowest - 1]) / 2, step = x[lowest + 1] - best;
        if (curvature > 0 && isfinite(curvature)) {
            best -= step * slope / curvature;
            least -= slope * slope / (2 * curvature);
            sigma = step / sqrt(curvature);
        }
    }
    size_t first = lowest, last = lowest;
    for (size_t i = 0; i < count; i++)
        if (nll[i] < least + 0.5) {
            first = i < first ? i : first;
            last = i > last ? i : last;
        }
    if (first == last && isfinite(sigma)) { /* narrower than the scan's steps */
        *interval = (peri_scan_result){best, best - sigma, best + sigma, true};
        return true;
    }
    *interval =
        (peri_scan_result){best, first > 0 ? crossing(x, nll, first, first - 1, least) : x[0],
                           last + 1 < count ? crossing(x, nll, last, last + 1, least) : x[last],
                           first > 0 && last + 1 < count};
    return true;
}
