/* Two taus whose neutrinos fly along their jets and make up the missing momentum. */
#pragma once

#include <stdbool.h>

#include "kinematics/p4.h"

/* Finds z such that each tau is z times its jet; only z > 1 is physical.
 * False if the jets are parallel in the transverse plane. */
bool peri_collinear(peri_p4 jet1, peri_p4 jet2, peri_p4 miss, double *z1, double *z2);
