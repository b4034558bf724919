/* Decays of a polarised tau. */
#pragma once

#include "core/random.h"
#include "kinematics/hard_event.h"

enum { PERI_N_TAU_MODES = 12, PERI_TAU_MAX_PRODUCTS = 4 };

typedef struct peri_tau_mode {
    const char *name; /* several modes may share one */
    double br;
    int products[PERI_TAU_MAX_PRODUCTS]; /* of a tau-, besides its neutrino; zero pads the list */
    /* Hadrons form a cascade: the first two make a resonance, which with the third makes the next,
     * and so on. These are the masses and widths. */
    double resonances[PERI_TAU_MAX_PRODUCTS - 1][2];
} peri_tau_mode;

/* The first two are the leptonic ones. */
extern const peri_tau_mode peri_tau_modes[PERI_N_TAU_MODES];

/* Decays the tau at `index`, whose helicity is measured against `partner`. */
void peri_decay_tau(peri_hard_event *event, size_t index, peri_p4 partner,
                    const peri_tau_mode *mode, peri_random *random);

/* Of a lepton, light quark or meson that a tau or W makes. */
double peri_light_mass(int pdg);
