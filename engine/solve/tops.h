/* Two hadronic tops, each a b jet and a W of one or two other jets, by least chi-square. */
#pragma once

#include <stddef.h>

#include "kinematics/p4.h"

enum { PERI_MOST_TOP_JETS = 32 }; /* of each kind */

typedef struct peri_top_fit {
    double top_mass, w_mass, top_sigma, w_sigma;
} peri_top_fit;

/* The least chi-square, and the tops with the better one first; infinite if there are too few jets.
 * A four-vector that is in both lists is one jet. */
double peri_hadronic_tops(const peri_p4 *bjets, size_t n_bjets, const peri_p4 *jets, size_t n_jets,
                          peri_top_fit fit, peri_p4 tops[2]);
