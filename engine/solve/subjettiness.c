#include "solve/subjettiness.h"

#include <string.h>

static double spread_about(const peri_pseudojet *axes, size_t n_axes, const peri_pseudojet *parts,
                           size_t count, double beta) {
    double sum = 0, total = 0;
    for (size_t i = 0; i < count; i++) {
        double least = INFINITY;
        for (size_t k = 0; k < n_axes; k++)
            least = fmin(least, peri_pseudojet_distance2(&parts[i], &axes[k]));
        const double pt = peri_p4_pt(parts[i].p);
        sum += pt * (beta == 1 ? sqrt(least) : pow(least, beta / 2));
        total += pt;
    }
    return sum == 0 ? 0 : sum / total;
}

void peri_subjettiness(const peri_p4 *constituents, size_t count, size_t n, double beta,
                       peri_pseudojet *work, double taus[2]) {
    peri_kt_start(constituents, count, work);
    const peri_pseudojet *parts = memcpy(work + count, work, count * sizeof *work);
    size_t n_axes = count;
    for (size_t fewer = 0; fewer < 2 && fewer < n; fewer++) {
        peri_kt_merge(work, n_axes, n - fewer);
        n_axes = n_axes < n - fewer ? n_axes : n - fewer;
        taus[fewer] = spread_about(work, n_axes, parts, count, beta);
    }
}
