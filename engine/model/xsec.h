/* Proton-proton cross sections at leading order, in pb. */
#pragma once

#include "model/partonic.h"
#include "model/pdf.h"

typedef enum peri_scale {
    PERI_SCALE_MT,   /* the heavy particle's transverse mass */
    PERI_SCALE_SHAT, /* the partons' collision energy */
    PERI_SCALE_FIXED,
} peri_scale;

typedef struct peri_process {
    peri_reaction reaction;
    double mass, sqrts;
    const peri_pdf *pdf;
    double alpha_s; /* at the Z mass; it runs at one loop with five flavours */
    peri_scale scale;
    double fixed_scale;
    double mu_r, mu_f;     /* factors on the scale, for alpha_s and for the densities */
    double pt_min, pt_max; /* of the heavy particle */
    bool without_gg, without_qq;
    double bias; /* the integrand is multiplied by (mT / mass)^bias */
} peri_process;

/* A point of phase space. The first parton moves along +z, and so do the pair and, within the
 * pair's frame, its first member: the mirror images are counted in. */
typedef struct peri_point {
    double pt, mt, shat;
    double rapidity, cosine; /* of the partons' frame, and the scattering angle in it */
    double scale, alpha_s;   /* the factorisation scale, and the coupling as used */
    double bias;
    /* The share of the integrand that starts with each flavour in the first proton. */
    double shares[PERI_PDF_FLAVOURS];
} peri_point;

/* False if the settings have no meaning. A process below threshold is valid, and has no rate. */
bool peri_process_check(const peri_process *process, peri_error *error);

double peri_alpha_s(double at_z, double scale);

/* The cross section's density on the unit cube. `point` is set where that is not zero. */
double peri_process_density(const peri_process *process, const double cube[3], peri_point *point);

/* Integrates the density by VEGAS, with a fixed seed. Single production is for a Yukawa coupling
 * of 1, and counts both charges. */
bool peri_process_xsec(const peri_process *process, double *xsec, double *xsec_error,
                       peri_error *error);
