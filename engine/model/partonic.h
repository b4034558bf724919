/* Leading-order cross sections of partons, in pb, for alpha_s = 1 and a Yukawa coupling of 1. */
#pragma once

typedef enum peri_reaction {
    PERI_SCALAR_PAIR,
    PERI_TOP_PAIR,
    PERI_SINGLE_SCALAR, /* b g -> leptoquark + lepton */
} peri_reaction;

typedef enum peri_initial { PERI_GG, PERI_QQ, PERI_BG } peri_initial;

/* d sigma / d cos(theta), where theta lies between the heavy particle and the quark or first
 * gluon. Zero below threshold, or if `initial` cannot start the reaction. */
double peri_partonic_dcos(peri_reaction reaction, peri_initial initial, double mass, double shat,
                          double cosine);

/* Its integral. */
double peri_partonic_total(peri_reaction reaction, peri_initial initial, double mass, double shat);

/* The chance that a top and its antitop have the same helicity, in their common rest frame. */
double peri_top_like_helicity(peri_initial initial, double beta2, double cosine);
