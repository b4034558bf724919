/* Standard Model numbers, in GeV. */
#pragma once

#include "kinematics/pdg.h"

#define PERI_TOP_MASS 174.2
#define PERI_BOTTOM_MASS 4.2
#define PERI_TAU_MASS 1.777
#define PERI_W_MASS 80.4
#define PERI_W_WIDTH 2.085
#define PERI_Z_MASS 91.1876

/* (hbar c)^2 in pb GeV^2. */
#define PERI_PB_GEV2 0.3893794e9
