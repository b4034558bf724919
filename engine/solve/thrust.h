/* Thrust: the greatest sum(|p . n|) / sum(|p|) over unit vectors n. It is exact. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "kinematics/p4.h"

enum { PERI_MOST_IN_THRUST = 5000 };

typedef struct peri_crossing {
    double angle;
    peri_p4 p;
} peri_crossing;

/* The axis is a massless unit vector, on the side of the first object that is not across it. With
 * `transverse`, pz is left out. False if there is no momentum. `work` has room for `count`. */
bool peri_thrust(const peri_p4 *objects, size_t count, bool transverse, peri_crossing *work,
                 double *thrust, peri_p4 *axis);
