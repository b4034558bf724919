/* Energy correlation functions, of Larkoski, Salam and Thaler (arXiv:1305.0007). */
#pragma once

#include <stddef.h>

#include "kinematics/p4.h"

enum { PERI_HIGHEST_CORRELATOR = 4 };

static inline size_t peri_correlators_room(size_t count) {
    return count * (count + PERI_HIGHEST_CORRELATOR + 2);
}

/* e[k], for each k from 1 to n: the sum, over sets of k constituents, of the product of their
 * shares of the pT and of dR^beta for each pair. `work` holds peri_correlators_room numbers. */
void peri_correlators(const peri_p4 *constituents, size_t count, int n, double beta, double *work,
                      double e[PERI_HIGHEST_CORRELATOR + 1]);
