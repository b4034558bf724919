/* Variables that part the objects of an event in two. Every way to do so is weighed. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "kinematics/p4.h"

enum { PERI_MOST_PARTED = 27 }; /* which can be parted in fewer than 1e8 ways */

/* The two sums with the least sum of squared masses, by falling pT. False for under two objects. */
bool peri_megajets(const peri_p4 *objects, size_t count, peri_p4 megajets[2]);

/* Of two megajets: M_R, and the M_T^R whose ratio to it is R. */
double peri_razor_mass(peri_p4 a, peri_p4 b);
double peri_razor_transverse_mass(peri_p4 a, peri_p4 b, peri_p4 miss);

/* With E_T = E sin(theta). False for under two objects, or if they have no transverse mass. */
bool peri_alpha_t(const peri_p4 *objects, size_t count, double *alpha_t);
