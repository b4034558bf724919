#include "stats/templates.h"

#include <stdlib.h>
#include <string.h>

#include "stats/fit.h"

/* Reads a histogram by quantile, with each bin's contents spread evenly over it. */
typedef struct walker {
    const double *edges, *contents;
    size_t bins, bin;
    double total, left; /* `left` is the share of the total that remains in this bin */
} walker;

static bool begin_walk(walker *w, const double *edges, size_t bins, const double *contents) {
    *w = (walker){edges, contents, bins, 0, 0, 0};
    for (size_t i = 0; i < bins; i++)
        w->total += contents[i] >= 0 ? contents[i] : NAN;
    w->left = contents[0] / w->total;
    return w->total > 0 && isfinite(w->total);
}

/* False at the end. */
static bool skip_spent_bins(walker *w) {
    while (w->left <= 0) {
        if (++w->bin == w->bins)
            return false;
        w->left = w->contents[w->bin] / w->total;
    }
    return true;
}

static double position(const walker *w) {
    const double width = w->edges[w->bin + 1] - w->edges[w->bin];
    return w->edges[w->bin + 1] - width * w->left * w->total / w->contents[w->bin];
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
    walker a, b;
    if (!begin_walk(&a, edges, bins, first) || !begin_walk(&b, edges, bins, second))
        return peri_fail(error, "a template is empty or has a negative bin");
    const double total = a.total * pow(b.total / a.total, share);
    memset(result, 0, bins * sizeof *result);
    while (skip_spent_bins(&a) && skip_spent_bins(&b)) {
        const double piece = fmin(a.left, b.left);
        const double from = (1 - share) * position(&a) + share * position(&b);
        a.left -= piece, b.left -= piece;
        const double to = (1 - share) * position(&a) + share * position(&b);
        spread(edges, bins, from, to, piece * total, result);
    }
    return true;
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
        if (!peri_fit(model, data, mu, values, &nll[t], error) && isfinite(nll[t]))
            nll[t] = NAN;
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

bool peri_scan_interval(const double *x, const double *nll, size_t count, peri_interval *interval) {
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
        *interval = (peri_interval){best, best - sigma, best + sigma, true};
        return true;
    }
    *interval =
        (peri_interval){best, first > 0 ? crossing(x, nll, first, first - 1, least) : x[0],
                        last + 1 < count ? crossing(x, nll, last, last + 1, least) : x[last],
                        first > 0 && last + 1 < count};
    return true;
}
