#include "stats/tangent.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "stats/scratch.h"

enum { POINTS = 16, ZONES = 4, ZONE_POINTS = POINTS / ZONES };

/* Where the bound is taken, in standard deviations, and where a fit starts in each zone of those.
 */
static const double pulls[POINTS] = {-5,   -3.2, -2.2, -1.5, -1,  -0.7, -0.4, -0.15,
                                     0.15, 0.4,  0.7,  1,    1.5, 2.2,  3.2,  5};
static const double zone_starts[ZONES] = {-2, -0.6, 0.6, 2};

/* The bound must keep this share of the constraint's curvature. That leaves room for the products
 * of two parameters, which it omits. */
static const double margin = 0.1;

typedef struct axis {
    bool interpolated;
    bool hides;       /* a free factor which, at zero, takes the effect from interpolated ones */
    double precision; /* of its constraint, taken as Gaussian; zero if it is free or fixed */
    double points[POINTS], rises[POINTS];
} axis;

typedef struct tabulated {
    double values[POINTS];
    size_t twin; /* for a shape, 1 + the yield's normalisation with the same parameter, or 0 */
} tabulated;

struct peri_tangent {
    axis *axes;           /* one for each parameter */
    tabulated *modifiers; /* one for each modifier */
    double *slopes;       /* of each bin's Poisson term */
    peri_lead *leads;
    bool signal_varies;
};

static void lay_out_axis(const peri_parameter *p, axis *a) {
    const double precision = p->constraint == PERI_GAUSSIAN  ? 1 / (p->width * p->width)
                             : p->constraint == PERI_POISSON ? p->width
                                                             : 0;
    a->precision = p->fixed ? 0 : precision;
    for (int k = 0; k < POINTS; k++)
        a->points[k] = peri_within_bounds(p, a->interpolated ? pulls[k]
                                             : precision > 0 ? 1 + pulls[k] / sqrt(precision)
                                                             : 1);
}

static void tabulate_yield(const peri_likelihood *model, const peri_yield *yield, peri_tangent *t) {
    const peri_modifier *m = model->modifiers.items;
    const size_t first = yield->first_modifier, end = first + yield->modifier_count;
    for (size_t i = first; i < end; i++) {
        for (int k = 0; k < POINTS; k++)
            t->modifiers[i].values[k] = peri_modifier_at(&m[i], t->axes[m[i].parameter].points[k]);
        t->signal_varies |= m[i].parameter == model->poi && yield->modifier_count > 1;
        const bool is_free = model->parameters.items[m[i].parameter].constraint == PERI_FREE;
        for (size_t j = first; (is_free || m[i].effect == PERI_SHAPE) && j < end; j++) {
            t->axes[m[i].parameter].hides |= is_free && m[j].effect != PERI_FACTOR;
            if (m[i].effect == PERI_SHAPE && m[j].effect == PERI_NORM &&
                m[j].parameter == m[i].parameter)
                t->modifiers[i].twin = j + 1;
        }
    }
}

peri_tangent *peri_tangent_new(const peri_likelihood *model) {
    const size_t n = model->parameters.count;
    peri_tangent *t = calloc(1, sizeof *t);
    if (!t || !(t->axes = calloc(n, sizeof *t->axes)) ||
        !(t->modifiers = calloc(model->modifiers.count + 1, sizeof *t->modifiers)) ||
        !(t->slopes = calloc(model->bins, sizeof *t->slopes)) ||
        !(t->leads = calloc(ZONES * n, sizeof *t->leads))) {
        peri_tangent_free(t);
        return NULL;
    }
    for (size_t i = 0; i < model->modifiers.count; i++)
        if (model->modifiers.items[i].effect != PERI_FACTOR)
            t->axes[model->modifiers.items[i].parameter].interpolated = true;
    for (size_t p = 0; p < n; p++)
        lay_out_axis(&model->parameters.items[p], &t->axes[p]);
    for (size_t i = 0; i < model->yields.count; i++)
        tabulate_yield(model, &model->yields.items[i], t);
    return t;
}

void peri_tangent_free(peri_tangent *tangent) {
    if (tangent) {
        free(tangent->axes);
        free(tangent->modifiers);
        free(tangent->slopes);
        free(tangent->leads);
    }
    free(tangent);
}

/* Leaves the responses at `values`. Returns the sum of the means, each times its bin's slope. */
static double weigh_means(peri_likelihood *model, const double *values) {
    const double *slopes = model->scratch->tangent->slopes;
    double sum = 0;
    for (size_t i = 0; i < model->yields.count; i++)
        sum += slopes[model->yields.items[i].bin] *
               peri_yield_at(model, &model->yields.items[i], values);
    return sum;
}

/* Leaves the responses at `values`, and returns what weigh_means would. */
static double find_slopes(peri_likelihood *model, const double *data, const double *values) {
    double *slopes = model->scratch->tangent->slopes, sum = 0;
    memset(slopes, 0, model->bins * sizeof *slopes);
    for (size_t i = 0; i < model->yields.count; i++)
        slopes[model->yields.items[i].bin] += peri_yield_at(model, &model->yields.items[i], values);
    for (size_t bin = 0; bin < model->bins; bin++) {
        sum += slopes[bin] - data[bin];
        slopes[bin] = data[bin] > 0 ? 1 - data[bin] / slopes[bin] : 1;
    }
    return sum;
}

static void add_yield(peri_likelihood *model, const peri_yield *yield, bool factors_too) {
    peri_tangent *t = model->scratch->tangent;
    const peri_modifier *m = model->modifiers.items;
    const peri_modifier_value *r = model->scratch->responses;
    const size_t first = yield->first_modifier, end = first + yield->modifier_count;
    double shifted = yield->nominal, after = t->slopes[yield->bin];
    for (size_t i = first; i < end; i++)
        shifted += m[i].effect == PERI_SHAPE ? r[i].value : 0;
    for (size_t i = end; i-- > first;) {
        const bool shifts = m[i].effect == PERI_SHAPE;
        const double weight = r[i].before * after * (shifts ? 1 : shifted), now = r[i].value;
        const double *values = t->modifiers[i].values;
        const size_t twin = t->modifiers[i].twin;
        double *restrict rises = t->axes[m[i].parameter].rises;
        if (twin) {
            const double bare = weight / r[twin - 1].value;
            for (int k = 0; k < POINTS; k++)
                rises[k] += bare * t->modifiers[twin - 1].values[k] * (values[k] - now);
        } else if (factors_too || m[i].effect != PERI_FACTOR) {
            for (int k = 0; k < POINTS; k++)
                rises[k] += weight * (values[k] - now);
        }
        after *= shifts ? 1 : now;
    }
}

static double measured(const peri_likelihood *model, const double *data, size_t p) {
    const peri_parameter *parameter = &model->parameters.items[p];
    return data[model->bins + p] / (parameter->constraint == PERI_POISSON ? parameter->width : 1);
}

/* How much the bound rises if one parameter alone moves to each of its points. */
static void find_rises(peri_likelihood *model, const double *data, const double *values,
                       bool factors_too) {
    for (size_t p = 0; p < model->parameters.count; p++) {
        axis *a = &model->scratch->tangent->axes[p];
        const double now = values[p], twice = 2 * measured(model, data, p), half = a->precision / 2;
        for (int k = 0; (factors_too || a->interpolated) && k < POINTS; k++)
            a->rises[k] = half * (a->points[k] - now) * (a->points[k] + now - twice);
    }
    for (size_t i = 0; i < model->yields.count; i++)
        add_yield(model, &model->yields.items[i], factors_too);
}

static bool may_hold_rival(const axis *a, int zone, double now, double centre, double nll) {
    for (int k = zone * ZONE_POINTS; k < (zone + 1) * ZONE_POINTS; k++) {
        /* A point stands for all down to its neighbour. No rival's constraint costs over `nll`. */
        const double step = a->points[k] - now, pull = 0.6 * (a->points[k] - centre);
        if (a->precision * pull * pull / 2 < nll + 0.01 && fabs(step) > 0.01 &&
            a->rises[k] < margin * a->precision * step * step / 2)
            return true;
    }
    return false;
}

size_t peri_tangent_leads(peri_likelihood *model, const double *data, const double *values,
                          double nll, const peri_lead **leads) {
    peri_tangent *t = model->scratch->tangent;
    if (isfinite(nll)) {
        find_slopes(model, data, values);
        find_rises(model, data, values, false);
    }
    size_t count = 0;
    for (size_t p = 0; p < model->parameters.count; p++) {
        const peri_parameter *parameter = &model->parameters.items[p];
        if (parameter->fixed || p == model->poi)
            continue;
        if (!t->axes[p].interpolated && t->axes[p].hides && values[p] <= parameter->low)
            t->leads[count++] = (peri_lead){p, parameter->start};
        for (int zone = 0; t->axes[p].interpolated && zone < ZONES; zone++)
            if (!isfinite(nll) ||
                may_hold_rival(&t->axes[p], zone, values[p], measured(model, data, p), nll))
                t->leads[count++] =
                    (peri_lead){p, peri_within_bounds(parameter, zone_starts[zone])};
    }
    *leads = t->leads;
    return count;
}

bool peri_tangent_signal_varies(const peri_likelihood *model) {
    return model->scratch->tangent->signal_varies;
}

double peri_tangent_fall(peri_likelihood *model, const double *data, double mu, double *values) {
    double fall = find_slopes(model, data, values);
    values[model->poi] = mu;
    fall -= weigh_means(model, values);
    find_rises(model, data, values, true);
    for (size_t p = 0; p < model->parameters.count; p++) {
        const axis *a = &model->scratch->tangent->axes[p];
        double lowest = 0;
        for (int k = 0; a->precision > 0 && p != model->poi && k < POINTS; k++)
            if (a->rises[k] < lowest)
                lowest = a->rises[k], values[p] = a->points[k];
        fall -= lowest;
    }
    return fall;
}
