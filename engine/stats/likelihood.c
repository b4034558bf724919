#include "stats/likelihood.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "stats/scratch.h"
#include "stats/tangent.h"

bool peri_likelihood_add_yield(peri_likelihood *model, size_t bin, double nominal, bool templated,
                               peri_error *error) {
    if (bin != model->bins && bin + 1 != model->bins)
        return peri_fail(error, "yields must come bin by bin");
    peri_yield *yield = peri_push(&model->yields);
    if (!yield)
        return peri_out_of_memory(error);
    *yield = (peri_yield){bin, model->modifiers.count, 0, nominal, templated};
    model->bins = bin + 1;
    return true;
}

/* The sextic through the origin with the given value, slope and curvature at +1 and at -1. */
static void join_smoothly(const double up[3], const double down[3], double polynomial[6]) {
    const double odd = (up[0] - down[0]) / 2, even = (up[0] + down[0]) / 2;
    const double odd1 = (up[1] + down[1]) / 2, even1 = (up[1] - down[1]) / 2;
    const double odd2 = (up[2] - down[2]) / 2, even2 = (up[2] + down[2]) / 2;
    polynomial[0] = (15 * odd - 7 * odd1 + odd2) / 8;
    polynomial[1] = (24 * even - 9 * even1 + even2) / 8;
    polynomial[2] = (-5 * odd + 5 * odd1 - odd2) / 4;
    polynomial[3] = (-12 * even + 7 * even1 - even2) / 4;
    polynomial[4] = (3 * odd - 3 * odd1 + odd2) / 8;
    polynomial[5] = (8 * even - 5 * even1 + even2) / 8;
}

bool peri_likelihood_add_modifier(peri_likelihood *model, peri_modifier modifier,
                                  peri_error *error) {
    const double up = modifier.up, down = modifier.down;
    if (model->yields.count == 0 || modifier.parameter >= model->parameters.count)
        return peri_fail(error, "a modifier needs a yield and a parameter");
    if (modifier.effect == PERI_NORM) {
        if (!(up > 0 && down > 0))
            return peri_fail(error, "normalisation factors must be positive");
        const double log_up = log(up), log_down = log(down);
        join_smoothly((double[]){up - 1, up * log_up, up * log_up * log_up},
                      (double[]){down - 1, -down * log_down, down * log_down * log_down},
                      modifier.polynomial);
    } else if (modifier.effect == PERI_SHAPE) {
        join_smoothly((double[]){up, up, 0}, (double[]){down, -down, 0}, modifier.polynomial);
    }
    peri_modifier *added = peri_push(&model->modifiers);
    if (!added)
        return peri_out_of_memory(error);
    *added = modifier;
    model->yields.items[model->yields.count - 1].modifier_count++;
    return true;
}

bool peri_likelihood_finish(peri_likelihood *model, size_t poi, peri_error *error) {
    const size_t n = model->parameters.count;
    if (poi >= n || model->bins == 0)
        return peri_fail(error, "a likelihood needs a bin and a signal strength");
    if (n > PERI_MOST_PARAMETERS)
        return peri_fail(error, "%zu parameters are over the limit of %d", n, PERI_MOST_PARAMETERS);
    model->poi = poi;
    model->exposure = 1;
    peri_scratch *s = model->scratch = calloc(1, sizeof *s);
    if (!s || !(s->responses = calloc(model->modifiers.count + 1, sizeof *s->responses)) ||
        !(s->bin_gradient = calloc((7 + PERI_MOST_MINIMA) * n + 2 * n * n, sizeof(double))) ||
        !(s->columns = calloc(n * n, sizeof *s->columns)) ||
        !(s->touched = calloc(3 * n, sizeof(size_t))) || !(s->tangent = peri_tangent_new(model)))
        return peri_out_of_memory(error);
    s->gradient = s->bin_gradient + n, s->step = s->gradient + n, s->trial = s->step + n;
    s->hessian = s->trial + n, s->factor = s->hessian + n * n;
    s->restart = s->factor + n * n, s->probe = s->restart + n, s->held = s->probe + n;
    s->minima = s->held + n;
    s->open = s->touched + n, s->last_bin = s->open + n;
    return true;
}

void peri_likelihood_free(peri_likelihood *model) {
    if (model->scratch) {
        free(model->scratch->responses);
        free(model->scratch->bin_gradient);
        free(model->scratch->touched);
        free(model->scratch->columns);
        peri_tangent_free(model->scratch->tangent);
    }
    free(model->scratch);
    free(model->parameters.items);
    free(model->yields.items);
    free(model->modifiers.items);
    *model = (peri_likelihood){0};
}

static peri_response respond(const peri_modifier *m, double x) {
    if (m->effect == PERI_FACTOR)
        return (peri_response){.value = x, .slope = 1};
    if (fabs(x) >= 1) {
        const double end = x > 0 ? m->up : m->down, sign = x > 0 ? 1 : -1;
        if (m->effect == PERI_SHAPE)
            return (peri_response){.value = sign * end * x, .slope = sign * end};
        const double rate = sign * log(end), value = exp(rate * x);
        return (peri_response){
            .value = value, .slope = rate * value, .curvature = rate * rate * value};
    }
    peri_response r = {.value = m->polynomial[5]};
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
        peri_response *r = &model->scratch->responses[i];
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
    peri_response *r = model->scratch->responses + yield->first_modifier;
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
