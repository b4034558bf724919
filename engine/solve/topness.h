/* Topness, of Graesser and Shelton (arXiv:1212.4495): how unlike a dileptonic top pair with one
 * lost lepton an event is. */
#pragma once

#include "kinematics/p4.h"

/* The logarithm of the least S, with `b_of_lepton` in the lepton's top. Energies are in GeV. */
double peri_topness(peri_p4 lepton, peri_p4 b_of_lepton, peri_p4 other_b, peri_p4 miss,
                    double top_mass, double w_mass);
