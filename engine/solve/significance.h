/* The object-based significance of missing transverse momentum, as in ATLAS-CONF-2018-038. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "kinematics/p4.h"

/* Each object is uncertain by `along` times its pT in its own direction, and by `across` times its
 * pT at right angles; the soft term by `soft` in both. False if nothing is uncertain along `miss`.
 */
bool peri_object_significance(const peri_p4 *objects, size_t count, const double *along,
                              const double *across, double soft, peri_p4 miss,
                              double *significance);
