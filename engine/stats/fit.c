#include "stats/fit.h"

#include <string.h>

#include "core/random.h"
#include "stats/newton.h"
#include "stats/scratch.h"
#include "stats/tangent.h"

/* Minima closer than this in -log L are taken as one, as mirror images are. */
static const double same_within = 1e-6;
/* The way to the lowest minimum may lead through others, up to this far above the lowest so far. */
static const double followed_within = 3;
/* Those are followed until the restarts, times the number of parameters, come to this. */
enum { EFFORT = 3000 };
/* Starts at random are for models with few parameters, where they are cheap. */
enum { SCATTERED_PARAMETERS = 40, SCATTERED_STARTS = 24 };

/* The minima found so far. Their values are in the work space. */
typedef struct search {
    peri_likelihood *model;
    const double *data;
    bool held; /* the signal strength */
    size_t count, best, restarts;
    double nll[PERI_MOST_MINIMA];
    bool followed[PERI_MOST_MINIMA];
    bool started; /* some fit had a finite -log L */
} search;

void peri_start_values(const peri_likelihood *model, double *values) {
    for (size_t i = 0; i < model->parameters.count; i++)
        values[i] = model->parameters.items[i].start;
}

static double *minimum(const search *s, size_t i) {
    return s->model->scratch->minima + i * s->model->parameters.count;
}

static double *copy(const search *s, double *to, const double *from) {
    return memcpy(to, from, s->model->parameters.count * sizeof *to);
}

/* Fits from `values`, and keeps the minimum if it is new. */
static void descend_from(search *s, double *values) {
    double nll;
    const double ceiling = s->count > 0 ? s->nll[s->best] + 2 * followed_within : INFINITY;
    const bool converged = peri_newton(s->model, s->data, (peri_held){s->held, PERI_NO_PARAMETER},
                                       ceiling, values, &nll);
    s->started |= isfinite(nll);
    if (!converged)
        return;
    size_t highest = 0;
    for (size_t i = 0; i < s->count; i++) {
        if (fabs(nll - s->nll[i]) < same_within)
            return;
        highest = s->nll[i] > s->nll[highest] ? i : highest;
    }
    if (s->count == PERI_MOST_MINIMA && nll > s->nll[highest])
        return;
    const size_t place = s->count < PERI_MOST_MINIMA ? s->count++ : highest;
    s->nll[place] = nll, s->followed[place] = false;
    copy(s, minimum(s, place), values);
    s->best = nll < s->nll[s->best] ? place : s->best;
}

/* The others first settle around a parameter's new value, or they would pull it straight back. */
static void follow_leads(search *s, const double *from, double nll) {
    const peri_lead *leads;
    const size_t count = peri_tangent_leads(s->model, s->data, from, nll, &leads);
    for (size_t i = 0; i < count; i++, s->restarts++) {
        const size_t p = leads[i].parameter;
        double *values = copy(s, s->model->scratch->restart, from), pinned = INFINITY;
        /* At the lead itself, a bin may be left with no events to expect. */
        for (int halvings = 0; isinf(pinned) && halvings < 4; halvings++) {
            values[p] = peri_within_bounds(&s->model->parameters.items[p],
                                           ldexp(leads[i].value, -halvings));
            (void)peri_newton(s->model, s->data, (peri_held){s->held, p}, 0, values, &pinned);
        }
        descend_from(s, values);
    }
}

static bool is_low_enough(const search *s) {
    return s->nll[s->best] < fmax(s->model->low_enough, same_within);
}

/* From the lowest minimum up. */
static void follow_minima(search *s) {
    for (;;) {
        size_t next = s->count;
        for (size_t i = 0; i < s->count; i++)
            if (!s->followed[i] && (next == s->count || s->nll[i] < s->nll[next]))
                next = i;
        if (next == s->count || is_low_enough(s) ||
            s->nll[next] > s->nll[s->best] + followed_within)
            return;
        if (next != s->best && s->restarts * s->model->parameters.count > EFFORT) {
            s->model->doubts.cut_short = true;
            return;
        }
        s->followed[next] = true;
        follow_leads(s, copy(s, s->model->scratch->probe, minimum(s, next)), s->nll[next]);
    }
}

static double no_signal(const peri_likelihood *model) {
    return fmax(model->parameters.items[model->poi].low, 0);
}

/* Frees the signal strength only after a fit at the one in `values`. */
static void release_from(search *s, double *values) {
    double nll;
    s->restarts++;
    (void)peri_newton(s->model, s->data, (peri_held){true, PERI_NO_PARAMETER}, 0, values, &nll);
    descend_from(s, values);
}

/* A signal that its parameters reshape may fit best when it is far larger. `error` is that of the
 * strength. */
static void try_strengths(search *s, double error) {
    static const double steps[] = {3, 10};
    peri_likelihood *model = s->model;
    double *values = model->scratch->restart;
    for (size_t i = 0; i < sizeof steps / sizeof *steps && isnormal(error); i++) {
        const double mu = copy(s, values, minimum(s, s->best))[model->poi] + steps[i] * error;
        /* A parabola would rise by half of the step's square. */
        if (peri_tangent_fall(model, s->data, mu, values) < steps[i] * steps[i] / 10 &&
            s->count == 1)
            return;
        release_from(s, values);
        copy(s, values, minimum(s, s->best))[model->poi] = mu;
        release_from(s, values);
    }
    if (s->count > 1) {
        copy(s, values, minimum(s, s->best))[model->poi] = no_signal(model);
        release_from(s, values);
    }
}

/* At the lowest minimum, whose Hessian the first fit has left unless there were others. */
static double strength_error(const search *s) {
    peri_likelihood *model = s->model;
    if (s->restarts > 0)
        peri_nll(model, s->data, minimum(s, s->best), model->scratch->gradient,
                 model->scratch->hessian);
    const double error = peri_newton_error(model, model->poi, false);
    return isnan(error)
               ? 1 / sqrt(model->scratch->hessian[model->poi * (model->parameters.count + 1)])
               : error;
}

/* Whether some uncertainty is over a quarter of a yield, or multiplies a free factor. */
static bool has_strong_products(const peri_likelihood *model) {
    for (size_t i = 0; i < model->yields.count; i++) {
        const peri_yield *yield = &model->yields.items[i];
        bool is_free = false, is_uncertain = false;
        for (size_t j = 0; j < yield->modifier_count; j++) {
            const peri_modifier *m = &model->modifiers.items[yield->first_modifier + j];
            const peri_parameter *p = &model->parameters.items[m->parameter];
            const double size = m->effect == PERI_SHAPE
                                    ? fmax(fabs(m->up), fabs(m->down)) / fabs(yield->nominal)
                                : m->effect == PERI_NORM ? fmax(fabs(m->up - 1), fabs(m->down - 1))
                                : p->constraint == PERI_GAUSSIAN ? p->width
                                : p->constraint == PERI_POISSON  ? 1 / sqrt(p->width)
                                                                 : 0;
            is_free |= p->constraint == PERI_FREE && m->parameter != model->poi;
            is_uncertain |= m->effect != PERI_FACTOR;
            if (!p->fixed && (size > 0.25 || (is_free && is_uncertain)))
                return true;
        }
    }
    return false;
}

/* Products of parameters make minima that the tangent does not show, if they are strong or the fit
 * is poor. */
static bool deserves_scatter(const search *s) {
    const double nll = s->nll[s->best];
    return !s->model->hurried && s->model->parameters.count <= SCATTERED_PARAMETERS &&
           !is_low_enough(s) &&
           (s->count > 1 || nll > 10 + (double)s->model->bins / 2 ||
            ((!s->held || nll > 8) && has_strong_products(s->model)));
}

/* Starts all over the parameters' ranges, at the same places every time. */
static void scatter(search *s, double error) {
    const peri_likelihood *model = s->model;
    const double mu = minimum(s, s->best)[model->poi];
    peri_random random = {1};
    for (int start = 0; start < SCATTERED_STARTS; start++) {
        double *values = model->scratch->restart;
        for (size_t i = 0; i < model->parameters.count; i++) {
            const peri_parameter *p = &model->parameters.items[i];
            const double pull = 1.5 * peri_gauss(&random);
            const double value = p->constraint == PERI_FREE       ? p->start * exp(pull)
                                 : p->constraint == PERI_GAUSSIAN ? p->start + p->width * pull
                                                                  : p->start;
            values[i] = p->fixed ? p->start : peri_within_bounds(p, value);
        }
        values[model->poi] = mu;
        if (s->held) {
            descend_from(s, values);
        } else {
            const double reach = 3 * exp(1.5 * peri_gauss(&random)) * error;
            values[model->poi] =
                start % 4 == 0 ? no_signal(model) : mu + (isnormal(reach) ? reach : 0);
            release_from(s, values);
        }
    }
}

bool peri_fit(peri_likelihood *model, const double *data, double mu, double *values, double *nll,
              peri_error *error) {
    search s = {model, data, .held = !isnan(mu)};
    for (int attempt = 0; attempt < 3 && s.count == 0; attempt++) {
        if (attempt > 0)
            peri_start_values(model, values);
        values[model->poi] = s.held ? mu : values[model->poi];
        attempt < 2 ? descend_from(&s, values) : follow_leads(&s, values, INFINITY);
    }
    if (s.count == 0) {
        *nll = s.started ? NAN : INFINITY;
        peri_error_set(error, s.started ? "it did not converge"
                                        : "a bin holds data where the model expects none");
        if (s.held)
            peri_error_prefix(error, "the fit at signal strength %g failed: ", mu);
        else
            peri_error_prefix(error, "the fit of the signal strength failed: ");
        return false;
    }
    follow_minima(&s);
    if (!s.held && !is_low_enough(&s) && (s.count > 1 || peri_tangent_signal_varies(model))) {
        try_strengths(&s, strength_error(&s));
        follow_minima(&s);
    }
    if (deserves_scatter(&s)) {
        scatter(&s, s.held ? 0 : strength_error(&s));
        follow_minima(&s);
    }
    for (size_t i = 0; i < s.count; i++)
        model->doubts.several_minima |= s.nll[i] > s.nll[s.best] + 1e-3;
    *nll = s.nll[s.best];
    copy(&s, values, minimum(&s, s.best));
    return true;
}

void peri_fit_errors(peri_likelihood *model, const double *data, const double *values,
                     double *errors) {
    peri_nll(model, data, values, model->scratch->gradient, model->scratch->hessian);
    const bool curved = !isnan(peri_newton_error(model, model->poi, false));
    for (size_t i = 0; i < model->parameters.count; i++)
        errors[i] = curved || (model->parameters.items[i].fixed && i != model->poi)
                        ? peri_newton_error(model, i, true)
                        : NAN;
}
