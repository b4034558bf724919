#include "stats/newton.h"

#include <math.h>
#include <string.h>

#include "stats/scratch.h"

enum { MOST_STEPS = 1000, STRAIGHT_STEPS = 20, PATIENT_STEPS = 40, MOST_HALVINGS = 50 };

/* Of the decrease in -log L that a full step promises. */
static const double converged_below = 1e-11, stalled_below = 1e-6;

static double upper_bound(const peri_likelihood *model, size_t i) {
    return i == model->poi ? INFINITY : model->parameters.items[i].high;
}

static bool is_held(const peri_likelihood *model, size_t i, peri_held held) {
    return i == model->poi ? held.strength : i == held.other || model->parameters.items[i].fixed;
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
        uint16_t *columns = s->columns + i * count;
        size_t filled = 0;
        for (size_t j = i + 1; j < count; j++)
            if (row[j] != 0) {
                row[j] /= row[i];
                columns[filled++] = (uint16_t)j;
            }
        columns[filled] = 0;
        const bool dense = 2 * filled > count - i;
        for (size_t a = 0; a < filled; a++) {
            double *restrict below = u + columns[a] * count;
            const double share = row[columns[a]];
            if (dense)
                for (size_t j = columns[a]; j < count; j++)
                    below[j] -= share * row[j];
            else
                for (size_t b = a; b < filled; b++)
                    below[columns[b]] -= share * row[columns[b]];
        }
    }
    return true;
}

/* Solves U^T U x = x in place. */
static void solve(const peri_scratch *s, size_t count, double *x) {
    const double *u = s->factor;
    for (size_t i = 0; i < count; i++) {
        x[i] /= u[i * count + i];
        for (const uint16_t *j = s->columns + i * count; *j; j++)
            x[*j] -= u[i * count + *j] * x[i];
    }
    for (size_t i = count; i-- > 0;) {
        double rest = x[i];
        for (const uint16_t *j = s->columns + i * count; *j; j++)
            rest -= u[i * count + *j] * x[*j];
        x[i] = rest / u[i * count + i];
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
static double find_step(peri_likelihood *model, peri_held held, const double *values,
                        size_t *open) {
    peri_scratch *s = model->scratch;
    const size_t n = model->parameters.count;
    size_t kept = 0;
    for (size_t i = 0; i < n; i++)
        if (!is_held(model, i, held) && !is_blocked(model, values, i, -s->gradient[i]))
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
        solve(s, *open, s->step);
        promised = 0, kept = 0;
        for (size_t i = 0; i < *open; i++) {
            promised -= s->gradient[s->open[i]] * s->step[i] / 2;
            if (!is_blocked(model, values, s->open[i], s->step[i]))
                s->open[kept++] = s->open[i];
        }
    } while (kept < *open);
    return promised;
}

/* Takes as much of the step as lowers -log L, and leaves the derivatives there. If `curved`,
 * factors move in their logarithms, which follows a valley in which the data fix only a product. */
static bool descend(peri_likelihood *model, const double *data, size_t open, bool curved,
                    double *nll, double *values) {
    peri_scratch *s = model->scratch;
    const size_t bytes = model->parameters.count * sizeof *values;
    memcpy(s->trial, values, bytes);
    for (int halvings = 0; halvings < MOST_HALVINGS; halvings++) {
        for (size_t i = 0; i < open; i++) {
            const size_t p = s->open[i];
            const double step = ldexp(s->step[i], -halvings);
            const bool scales = curved && model->parameters.items[p].low >= 0 && values[p] > 0;
            const double moved = scales ? values[p] * exp(step / values[p]) : values[p] + step;
            s->trial[p] = fmin(fmax(moved, model->parameters.items[p].low), upper_bound(model, p));
        }
        /* The whole step is usually taken, so its derivatives are found at once. */
        const double trial =
            peri_nll(model, data, s->trial, halvings == 0 ? s->gradient : NULL, s->hessian);
        if (trial < *nll) {
            memcpy(values, s->trial, bytes);
            *nll = halvings == 0 ? trial : peri_nll(model, data, values, s->gradient, s->hessian);
            return true;
        }
    }
    peri_nll(model, data, values, s->gradient, s->hessian);
    return false;
}

bool peri_newton(peri_likelihood *model, const double *data, peri_held held, double ceiling,
                 double *values, double *nll) {
    /* With another parameter pinned, the result is only a start for a further fit. */
    const double enough = held.other == PERI_NO_PARAMETER ? converged_below : 1e-2;
    *nll = peri_nll(model, data, values, model->scratch->gradient, model->scratch->hessian);
    for (int step = 0; step < MOST_STEPS && isfinite(*nll); step++) {
        if (step >= PATIENT_STEPS && *nll > ceiling)
            return false;
        size_t open;
        const double promised = find_step(model, held, values, &open);
        const bool curved = step >= STRAIGHT_STEPS && step % 4 > 0;
        if (!(promised > enough) || !descend(model, data, open, curved, nll, values))
            return promised < fmax(stalled_below, enough);
    }
    return false;
}

double peri_newton_variance(peri_likelihood *model, bool held_strength, const double *slopes,
                            bool again) {
    peri_scratch *s = model->scratch;
    const size_t n = model->parameters.count;
    size_t open = 0;
    for (size_t i = 0; i < n; i++)
        if (!is_held(model, i, (peri_held){held_strength, PERI_NO_PARAMETER})) {
            s->step[open] = slopes[i];
            s->open[open++] = i;
        }
    if (!again && !factorise(s, n, open, 0))
        return NAN;
    solve(s, open, s->step);
    double variance = 0;
    for (size_t i = 0; i < open; i++)
        variance += slopes[s->open[i]] * s->step[i];
    return variance;
}

double peri_newton_error(peri_likelihood *model, size_t parameter, bool again) {
    if (is_held(model, parameter, (peri_held){false, PERI_NO_PARAMETER}))
        return 0;
    double *slopes = memset(model->scratch->trial, 0, model->parameters.count * sizeof *slopes);
    slopes[parameter] = 1;
    return sqrt(peri_newton_variance(model, false, slopes, again));
}
