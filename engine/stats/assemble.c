/* Puts a likelihood together, with its work space. */
#include <stdlib.h>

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
