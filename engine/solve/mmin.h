/* Mass bounds for a pair that decays to (q tau)(q nu), with the tau's neutrino along its jet. */
#pragma once

#include <stdbool.h>

#include "kinematics/p4.h"

typedef struct peri_mass_bounds {
    double mmin;      /* the least value of the larger of the two sides' masses */
    double mbal;      /* the least mass at which the tau's side is the heavier; NaN if none */
    bool has_balance; /* whether mbal exists */
} peri_mass_bounds;

/* All masses are kept. mbal >= mmin >= MT2(q_tau + tau_jet, q_nu). */
peri_mass_bounds peri_mmin(peri_p4 q_tau, peri_p4 tau_jet, peri_p4 q_nu, peri_p4 miss);
