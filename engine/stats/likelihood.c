#include "stats/likelihood.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "stats/scratch.h"

static peri_modifier_value respond(const peri_modifier *m, double x) {
    if (m->effect == PERI_FACTOR)
        return (peri_modifier_value){.value = x, .slope = 1};
    if (fabs(x) >= 1) {
        const double end = x > 0 ? m->up : m->down, sign = x > 0 ? 1 : -1;
        if (m->effect == PERI_SHAPE)
            return (peri_modifier_value){.value = sign * end * x, .slope = sign * end};
        const double rate = sign * log(end), value = exp(rate * x);
        return (peri_modifier_value){
            .value = value, .slope = rate * value, .curvature = rate * rate * value};
    }
    peri_modifier_value r = {.value = m->polynomial[5]};
    for (int power = 5; power >= 0; power--) {
        r.curvature = r.curvature * x + 2 * r.slope;
        r.slope = r.slope * x + r.value;
        r.value = r.value * x + (power > 0 ? m->polynomial[power - 1] : m->effect == PERI_NORM);
    }
    return r;
}

double peri_modifier_at(const peri_modifier *modifier, double x) {
    return respond(modifier, x).value;
}

double peri_yield_at(peri_likelihood *model, const peri_yield *yield, const double *values) {
    double shifted = yield->nominal, product = model->exposure;
    for (size_t i = yield->first_modifier; i < yield->first_modifier + yield->modifier_count; i++) {
        const peri_modifier *m = &model->modifiers.items[i];
        peri_modifier_value *r = &model->scratch->responses[i];
        *r = respond(m, values[m->parameter]);
        r->before = product;
        if (m->effect == PERI_SHAPE)
            shifted += r->value;
        else
            product *= r->value;
    }
    return shifted * product;
}

static void add_pair(double *hessian, size_t n, size_t i, size_t j, double value) {
    hessian[i * n + j] += value;
    hessian[j * n + i] += value;
}

/* Adds a yield's gradient to the bin's, and `weight` times its Hessian to the total. Factors may
 * be zero, so products that leave one out are built up, never divided. */
static void differentiate(peri_likelihood *model, const peri_yield *yield, double weight,
                          double *hessian) {
    const size_t n = model->parameters.count, count = yield->modifier_count;
    const peri_modifier *m = model->modifiers.items + yield->first_modifier;
    peri_modifier_value *r = model->scratch->responses + yield->first_modifier;
    double shifted = yield->nominal, product = 1;
    for (size_t i = count; i-- > 0;) {
        r[i].after = product;
        if (m[i].effect == PERI_SHAPE)
            shifted += r[i].value;
        else
            product *= r[i].value;
    }
    for (size_t i = 0; i < count; i++) {
        const bool shifts = m[i].effect == PERI_SHAPE;
        const size_t p = m[i].parameter;
        const double rest = r[i].before * r[i].after * (shifts ? 1 : shifted);
        model->scratch->bin_gradient[p] += rest * r[i].slope;
        hessian[p * n + p] += weight * rest * r[i].curvature;
        double lead = weight * r[i].before * r[i].slope;
        for (size_t j = i + 1; j < count; j++) {
            const double both = lead * r[j].slope * r[j].after;
            if (m[j].effect != PERI_SHAPE) {
                add_pair(hessian, n, p, m[j].parameter, shifts ? both : both * shifted);
                lead *= r[j].value;
            } else if (!shifts) {
                add_pair(hessian, n, p, m[j].parameter, both);
            }
        }
    }
}

double peri_yield_slopes(peri_likelihood *model, const peri_yield *yield, const double *values,
                         double *slopes) {
    peri_scratch *s = model->scratch;
    const peri_modifier *modifiers = model->modifiers.items + yield->first_modifier;
    const double value = peri_yield_at(model, yield, values);
    for (size_t i = 0; i < yield->modifier_count; i++)
        s->bin_gradient[modifiers[i].parameter] = 0;
    differentiate(model, yield, 0, s->hessian);
    for (size_t i = 0; i < yield->modifier_count; i++)
        slopes[i] = s->bin_gradient[modifiers[i].parameter];
    return value;
}

/* Adds the derivatives of one bin, whose yields are [first, end). */
static void add_bin(peri_likelihood *model, const peri_yield *first, const peri_yield *end,
                    double count, double mean, double *gradient, double *hessian) {
    peri_scratch *s = model->scratch;
    const size_t n = model->parameters.count;
    const double ratio = count > 0 ? count / mean : 0, curvature = count > 0 ? ratio / mean : 0;
    size_t touched = 0;
    for (size_t i = first->first_modifier; i < end[-1].first_modifier + end[-1].modifier_count;
         i++) {
        const size_t p = model->modifiers.items[i].parameter;
        if (s->last_bin[p] != first->bin + 1) {
            s->last_bin[p] = first->bin + 1;
            s->bin_gradient[p] = 0;
            s->touched[touched++] = p;
        }
    }
    for (const peri_yield *yield = first; yield < end; yield++)
        if (yield->modifier_count > 0)
            differentiate(model, yield, 1 - ratio, hessian);
    for (size_t i = 0; i < touched; i++) {
        const size_t p = s->touched[i];
        gradient[p] += (1 - ratio) * s->bin_gradient[p];
        for (size_t j = 0; j < touched; j++)
            hessian[p * n + s->touched[j]] +=
                curvature * s->bin_gradient[p] * s->bin_gradient[s->touched[j]];
    }
}

static double poisson_nll(double count, double mean) {
    if (count == 0)
        return mean;
    if (!(mean > 0))
        return INFINITY;
    const double excess = (mean - count) / count;
    return count * (excess - (excess > -0.5 ? log1p(excess) : log(mean / count)));
}

static double constraints_nll(const peri_likelihood *model, const double *auxiliary,
                              const double *values, double *gradient, double *hessian) {
    const size_t n = model->parameters.count;
    double total = 0;
    for (size_t i = 0; i < n; i++) {
        const double width = model->parameters.items[i].width, x = values[i];
        double slope = 0, curvature = 0;
        if (model->parameters.items[i].constraint == PERI_GAUSSIAN) {
            const double pull = (x - auxiliary[i]) / width;
            total += pull * pull / 2;
            slope = pull / width, curvature = 1 / (width * width);
        } else if (model->parameters.items[i].constraint == PERI_POISSON) {
            total += poisson_nll(auxiliary[i], width * x);
            const double ratio = auxiliary[i] > 0 ? auxiliary[i] / x : 0;
            slope = width - ratio, curvature = ratio > 0 ? ratio / x : 0;
        }
        if (gradient) {
            gradient[i] += slope;
            hessian[i * n + i] += curvature;
        }
    }
    return total;
}

double peri_nll(peri_likelihood *model, const double *data, const double *values, double *gradient,
                double *hessian) {
    const size_t n = model->parameters.count;
    if (gradient) {
        memset(gradient, 0, n * sizeof *gradient);
        memset(hessian, 0, n * n * sizeof *hessian);
        memset(model->scratch->last_bin, 0, n * sizeof(size_t));
    }
    double total = constraints_nll(model, data + model->bins, values, gradient, hessian);
    const peri_yield *yield = model->yields.items, *end = yield + model->yields.count;
    while (yield < end) {
        const peri_yield *first = yield;
        double mean = 0;
        for (; yield < end && yield->bin == first->bin; yield++)
            mean += peri_yield_at(model, yield, values);
        total += poisson_nll(data[first->bin], mean);
        if (gradient)
            add_bin(model, first, yield, data[first->bin], mean, gradient, hessian);
    }
    return isfinite(total) ? total : INFINITY;
}

void peri_expected_data(peri_likelihood *model, const double *values, double *data) {
    memset(data, 0, model->bins * sizeof *data);
    for (size_t i = 0; i < model->yields.count; i++)
        data[model->yields.items[i].bin] += peri_yield_at(model, &model->yields.items[i], values);
    for (size_t i = 0; i < model->parameters.count; i++) {
        const peri_parameter *p = &model->parameters.items[i];
        data[model->bins + i] = values[i] * (p->constraint == PERI_POISSON ? p->width : 1);
    }
}
