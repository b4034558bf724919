/* The named quantities of a four-vector. Lua and the expression engine share this table, so that
 * they cannot disagree. The first four are in the order of a collection's kinematic columns, and
 * the next four are the components. */
#pragma once

#include "kinematics/p4.h"

typedef struct peri_quantity {
    const char *name;
    double (*of)(peri_p4);
} peri_quantity;

enum { PERI_N_QUANTITIES = 13 };
extern const peri_quantity peri_quantities[PERI_N_QUANTITIES];
