#include "stats/postfit.h"

#include <string.h>

#include "stats/newton.h"
#include "stats/scratch.h"

/* Fixes the held parameters, and leaves flagged only those that were not fixed before. */
static void hold(peri_likelihood *model, bool *held) {
    for (size_t i = 0; i < model->parameters.count; i++) {
        bool *fixed = &model->parameters.items[i].fixed;
        held[i] = held[i] && !*fixed;
        *fixed |= held[i];
    }
}

static void release(peri_likelihood *model, const bool *held) {
    for (size_t i = 0; i < model->parameters.count; i++)
        model->parameters.items[i].fixed &= !held[i];
}

bool peri_refit(peri_likelihood *model, const double *data, bool *held, double *values,
                double *nll) {
    const peri_held strength = {held[model->poi], PERI_NO_PARAMETER};
    hold(model, held);
    const bool converged = peri_newton(model, data, strength, INFINITY, values, nll);
    release(model, held);
    return converged;
}

bool peri_propagate(peri_likelihood *model, const double *data, bool *held, const double *values,
                    peri_slopes_of *slopes_of, void *context, size_t count, double *variances) {
    peri_scratch *s = model->scratch;
    const bool strength = held[model->poi];
    bool curved = isfinite(peri_nll(model, data, values, s->gradient, s->hessian));
    hold(model, held);
    for (size_t i = 0; i < count && curved; i++) {
        double *slopes = memset(s->trial, 0, model->parameters.count * sizeof *slopes);
        slopes_of(context, i, slopes);
        variances[i] = peri_newton_variance(model, strength, slopes, i > 0);
        curved = !isnan(variances[i]);
    }
    release(model, held);
    return curved;
}
