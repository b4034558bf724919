/* The angles of a lepton in the frame of Collins and Soper. */
#pragma once

#include "kinematics/p4.h"

/* In the pair's rest frame, z bisects one beam and the other's reverse, towards the pair's pz; x
 * lies along the pair's pT. Gives how many it found: none if the pair has no rest frame or is at
 * threshold, and no phi if it has no pT. */
int peri_collins_soper(peri_p4 lepton, peri_p4 antilepton, double *cos_theta, double *phi);
