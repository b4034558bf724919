#include "hist/interval.h"

#include <gsl/gsl_cdf.h>
#include <math.h>
#include <stdbool.h>

static const double TAIL = 0.15865525393145705; /* of a Gaussian, beyond one standard deviation */

/* Where the beta distribution has TAIL below it (side -1) or above it (side 1). */
static double beta_quantile(double a, double b, double side) {
    if (a > b) /* doubles are finer near 0 */
        return 1 - beta_quantile(b, a, -side);
    const double n = a + b, mean = a / n, spread = sqrt(a * b / (n + 1)) / n;
    /* GSL's continued fraction gives up here. At one sigma, skewness does not move a quantile. */
    if (a > 1e4)
        return mean + side * spread;
    /* GSL's own inverse fails to converge for lopsided parameters. */
    double low = fmax(mean - 3 * spread, 0), high = fmin(mean + 3 * spread, 1);
    for (int step = 0; step < 44; step++) {
        const double middle = (low + high) / 2;
        const double below = gsl_cdf_beta_P(middle, a, b);
        if (isnan(below))
            return NAN;
        *(below < (side < 0 ? TAIL : 1 - TAIL) ? &low : &high) = middle;
    }
    return (low + high) / 2;
}

/* Positive weights never sum to less than the root of their squares. */
static bool has_cancelled(peri_count count) {
    return count.sum_w < (1 - 1e-9) * sqrt(count.sum_w2);
}

peri_limits peri_efficiency_interval(peri_count passed, peri_count failed) {
    const double total = passed.sum_w + failed.sum_w;
    if (!(total > 0 && isfinite(total + passed.sum_w2 + failed.sum_w2)))
        return (peri_limits){NAN, NAN};
    const double p = passed.sum_w / total, q = failed.sum_w / total;
    const double variance = (q * q * passed.sum_w2 + p * p * failed.sum_w2) / total / total;
    const bool one_sided = passed.sum_w2 == 0 || failed.sum_w2 == 0;
    if (!one_sided && (has_cancelled(passed) || has_cancelled(failed))) {
        const double error = sqrt(variance);
        return (peri_limits){p - error, p + error};
    }
    const double trials =
        variance > 0 ? p * q / variance : total / (passed.sum_w2 + failed.sum_w2) * total;
    if (!isfinite(trials))
        return (peri_limits){p, p};
    return (peri_limits){p > 0 ? beta_quantile(p * trials, q * trials + 1, -1) : 0,
                         q > 0 ? beta_quantile(p * trials + 1, q * trials, 1) : 1};
}
