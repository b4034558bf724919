/* The momentum tensor, sum(|p|^(power - 2) p_i p_j) / sum(|p|^power). */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "kinematics/p4.h"

/* Its eigenvalues, falling; with `transverse`, those of the momenta without pz. False if there is
 * no momentum. */
bool peri_momentum_eigenvalues(const peri_p4 *objects, size_t count, double power, bool transverse,
                               double eigenvalues[3]);
