/* N-subjettiness, of Thaler and Van Tilburg (arXiv:1011.2268), on exclusive kt axes. */
#pragma once

#include "solve/recombine.h"

/* The sum of pT dR^beta to the nearest of n axes, over the sum of pT, in taus[0]; and the same for
 * n - 1 axes in taus[1], unless n is 1. `work` has room for twice `count`. */
void peri_subjettiness(const peri_p4 *constituents, size_t count, size_t n, double beta,
                       peri_pseudojet *work, double taus[2]);

static inline double peri_subjettiness_ratio(double tau, double with_one_fewer) {
    return with_one_fewer > 0 ? tau / with_one_fewer : 1;
}
