/* Full reconstruction of a pair that decays to (t tau)(t tau), with one leptonic top. */
#pragma once

#include <stdbool.h>

#include "kinematics/p4.h"

#define PERI_TOP_MASS 174.2

/* The hadronic top goes with tau_jet1; the b jet and the lepton go with tau_jet2. */
typedef struct peri_ttau_event {
    peri_p4 top, tau_jet1, b, lepton, tau_jet2, miss;
    double top_mass, w_mass; /* assumed for the leptonic top */
} peri_ttau_event;

/* A conjugate pair of roots is one solution, taken at its real part, with z2_im > 0. */
typedef struct peri_ttau_solution {
    double z1, z2, z2_im; /* each tau is z times its jet */
    double mass;          /* NaN unless physical */
    peri_p4 neutrino;     /* from the W; off its mass shell if z2 is complex */
    bool physical;        /* z1 > 1 and z2 > 1 */
} peri_ttau_solution;

/* Writes every solution, by rising z2, and returns their number: zero for degenerate input. */
int peri_ttau(const peri_ttau_event *event, peri_ttau_solution solutions[4]);
