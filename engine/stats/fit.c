#include "stats/fit.h"

#include <string.h>

#include "stats/scratch.h"

enum { MOST_STEPS = 300, MOST_HALVINGS = 50 };

/* Of the decrease in -log L that a full step promises. */
static const double converged_below = 1e-11, stalled_below = 1e-6;

void peri_start_values(const peri_likelihood *model, double *values) {
    for (size_t i = 0; i < model->parameters.count; i++)
        values[i] = model->parameters.items[i].start;
}

static double upper_bound(const peri_likelihood *model, size_t i) {
    return i == model->poi ? INFINITY : model->parameters.items[i].high;
}

static bool is_held(const peri_likelihood *model, size_t i, double mu) {
    return i == model->poi ? !isnan(mu) : model->parameters.items[i].fixed;
}

/* Cholesky's U^T U of the Hessian's `count` open parameters, with the diagonal raised by the
 * fraction `damping`. It skips zeros, which makes one parameter for each bin nearly free. */
static bool factorise(peri_scratch *s, size_t n, size_t count, double damping) {
    double *u = s->factor;
    for (size_t i = 0; i < count; i++) {
        for (size_t j = i; j < count; j++)
            u[i * count + j] = s->hessian[s->open[i] * n + s->open[j]];
        u[i * count + i] +=
            damping * (fabs(u[i * count + i]) + fabs(s->gradient[s->open[i]]) + 1e-6);
    }
    for (size_t i = 0; i < count; i++) {
        double *row = u + i * count;
        if (!(row[i] > 1e-13 * fabs(s->hessian[s->open[i] * (n + 1)])))
            return false;
        row[i] = sqrt(row[i]);
        size_t filled = 0;
        for (size_t j = i + 1; j < count; j++)
            if (row[j] != 0) {
                row[j] /= row[i];
                s->touched[filled++] = j;
            }
        for (size_t a = 0; a < filled; a++)
            for (size_t b = a; b < filled; b++)
                u[s->touched[a] * count + s->touched[b]] -= row[s->touched[a]] * row[s->touched[b]];
    }
    return true;
}

/* Solves U^T U x = x in place. */
static void solve(const double *u, size_t count, double *x) {
    for (size_t i = 0; i < count; i++) {
        x[i] /= u[i * count + i];
        for (size_t j = i + 1; j < count; j++)
            x[j] -= u[i * count + j] * x[i];
    }
    for (size_t i = count; i-- > 0;) {
        for (size_t j = i + 1; j < count; j++)
            x[i] -= u[i * count + j] * x[j];
        x[i] /= u[i * count + i];
    }
}

/* Whether a move along `direction` would leave the bounds at once. */
static bool is_blocked(const peri_likelihood *model, const double *values, size_t i,
                       double direction) {
    return direction < 0 ? values[i] <= model->parameters.items[i].low
                         : direction > 0 && values[i] >= upper_bound(model, i);
}

/* Finds Newton's step for the parameters that are free to move. Returns the decrease it promises,
 * or NaN. */
static double find_step(peri_likelihood *model, double mu, const double *values, size_t *open) {
    peri_scratch *s = model->scratch;
    const size_t n = model->parameters.count;
    size_t kept = 0;
    for (size_t i = 0; i < n; i++)
        if (!is_held(model, i, mu) && !is_blocked(model, values, i, -s->gradient[i]))
            s->open[kept++] = i;
    double promised;
    do {
        *open = kept;
        double damping = 0;
        while (!factorise(s, n, *open, damping))
            if ((damping = fmax(10 * damping, 1e-4)) > 1e12)
                return NAN;
        for (size_t i = 0; i < *open; i++)
            s->step[i] = -s->gradient[s->open[i]];
        solve(s->factor, *open, s->step);
        promised = 0, kept = 0;
        for (size_t i = 0; i < *open; i++) {
            promised -= s->gradient[s->open[i]] * s->step[i] / 2;
            if (!is_blocked(model, values, s->open[i], s->step[i]))
                s->open[kept++] = s->open[i];
        }
    } while (kept < *open);
    return promised;
}

/* Takes as much of the step as lowers -log L. */
static bool descend(peri_likelihood *model, const double *data, size_t open, double nll,
                    double *values) {
    peri_scratch *s = model->scratch;
    const size_t bytes = model->parameters.count * sizeof *values;
    memcpy(s->trial, values, bytes);
    for (int halvings = 0; halvings < MOST_HALVINGS; halvings++) {
        for (size_t i = 0; i < open; i++) {
            const size_t p = s->open[i];
            const double moved = values[p] + ldexp(s->step[i], -halvings);
            s->trial[p] = fmin(fmax(moved, model->parameters.items[p].low), upper_bound(model, p));
        }
        if (peri_nll(model, data, s->trial, NULL, NULL) < nll) {
            memcpy(values, s->trial, bytes);
            return true;
        }
    }
    return false;
}

static bool minimise(peri_likelihood *model, const double *data, double mu, double *values,
                     double *nll) {
    if (!isnan(mu))
        values[model->poi] = mu;
    for (int step = 0; step < MOST_STEPS; step++) {
        *nll = peri_nll(model, data, values, model->scratch->gradient, model->scratch->hessian);
        if (isinf(*nll))
            return false;
        size_t open;
        const double promised = find_step(model, mu, values, &open);
        if (!(promised > converged_below) || !descend(model, data, open, *nll, values))
            return promised < stalled_below;
    }
    return false;
}

bool peri_fit(peri_likelihood *model, const double *data, double mu, double *values, double *nll,
              peri_error *error) {
    if (minimise(model, data, mu, values, nll))
        return true;
    peri_start_values(model, values);
    if (minimise(model, data, mu, values, nll))
        return true;
    peri_error_set(error, isinf(*nll) ? "a bin holds data where the model expects none"
                                      : "it did not converge");
    if (isnan(mu))
        peri_error_prefix(error, "the fit of the signal strength failed: ");
    else
        peri_error_prefix(error, "the fit at signal strength %g failed: ", mu);
    return false;
}

void peri_fit_errors(peri_likelihood *model, const double *data, const double *values,
                     double *errors) {
    peri_scratch *s = model->scratch;
    const size_t n = model->parameters.count;
    peri_nll(model, data, values, s->gradient, s->hessian);
    size_t open = 0;
    for (size_t i = 0; i < n; i++) {
        errors[i] = 0;
        if (!is_held(model, i, PERI_FLOATING))
            s->open[open++] = i;
    }
    const bool curved = factorise(s, n, open, 0);
    for (size_t i = 0; i < open; i++) {
        memset(s->step, 0, open * sizeof *s->step);
        s->step[i] = 1;
        if (curved)
            solve(s->factor, open, s->step);
        errors[s->open[i]] = curved ? sqrt(s->step[i]) : NAN;
    }
}
