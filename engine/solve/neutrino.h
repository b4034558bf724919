/* The momentum along the beam of a neutrino from a parent of known mass. */
#pragma once

#include "kinematics/p4.h"

#define PERI_W_MASS 80.4

/* Returns the number of real solutions, 2 or 0, and writes both by rising |pz|. With none, both
 * hold the real part of the complex pair. A massless lepton along the beam leaves pz free: 0 is
 * returned, with pz = 0. */
int peri_neutrino(peri_p4 lepton, peri_p4 miss, double parent_mass, peri_p4 neutrinos[2]);
