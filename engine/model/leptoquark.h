/* The 18 scalar leptoquarks of arXiv:1010.3962: quantum numbers, couplings and widths. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "core/error.h"

enum { PERI_N_LEPTOQUARKS = 18, PERI_MAX_MODES = 2 };

typedef enum peri_chirality { PERI_LEFT, PERI_RIGHT } peri_chirality;

typedef struct peri_leptoquark {
    const char *name, *multiplet;
    int pdg; /* negative for a colour antitriplet, which decays to an antiquark */
    int twice_isospin, six_hypercharge;
    bool derivative;
    /* The factor of the multiplet's left and right coupling in the term with a tau, and that of
     * the left coupling in the term with a neutrino. */
    double tau[2], neutrino;
} peri_leptoquark;

extern const peri_leptoquark peri_leptoquarks[PERI_N_LEPTOQUARKS];

/* NULL if there is none. */
const peri_leptoquark *peri_leptoquark_named(const char *name);

/* In thirds of the proton's. */
int peri_leptoquark_charge(const peri_leptoquark *state);

/* A multiplet has up to two couplings, named by the lepton's chirality. A derivative acts on the
 * quark or on the lepton, each with its own; the other states use `quark` alone. */
typedef struct peri_couplings {
    double quark[2], lepton[2];
    double f; /* the scale that suppresses derivative couplings */
} peri_couplings;

/* A decay of the colour triplet among a state and its antiparticle. */
typedef struct peri_mode {
    const char *name; /* "t tau", "b tau", "t nu" or "b nu" */
    int quark, lepton;
    double quark_mass, lepton_mass;
    double lambda[2]; /* the Yukawa coupling to each chirality of the lepton */
    double width, br; /* zero if the mode is closed */
    double positive;  /* the chance of helicity +1/2, which the two products share */
} peri_mode;

/* Fills `modes` with those that the state's quantum numbers allow, and counts them. */
size_t peri_leptoquark_modes(const peri_leptoquark *state, double mass,
                             const peri_couplings *couplings, peri_mode modes[PERI_MAX_MODES]);

/* Pairs at approximate NNLO+NNLL, from a table. The error is that of the interpolation. */
bool peri_leptoquark_nnlo(double mass, double sqrts, double *xsec, double *xsec_error,
                          peri_error *error);
