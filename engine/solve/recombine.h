/* Sequential recombination in rapidity and azimuth, with four-vectors added. It allocates nothing,
 * so that expressions can call it, and suits the few objects of an event or of one jet. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "kinematics/p4.h"

enum { PERI_MOST_RECOMBINED = 5000 };

typedef struct peri_pseudojet {
    peri_p4 p;
    double rapidity, phi, hardness, reach2, distance2;
    uint32_t nearest, first_input;
} peri_pseudojet;

/* A jet's radius is rho / pT, kept between the two limits. Infinite rho gives a fixed radius. */
typedef struct peri_radius {
    double most, rho, least;
} peri_radius;

/* Why the inputs cannot be reclustered, or NULL if they can. */
const char *peri_recluster_refusal(peri_radius radius, const peri_p4 *inputs, size_t count);

/* Anti-kt. Gives the number of jets, which `jets` gets by falling pT. `jet_of` gets the place of
 * each input's jet. Both, and `work`, have room for `count`. */
size_t peri_recluster(peri_radius radius, const peri_p4 *inputs, size_t count, peri_pseudojet *work,
                      peri_p4 *jets, uint32_t *jet_of);

/* Exclusive kt: start, and then merge down to fewer and fewer of `work`. */
void peri_kt_start(const peri_p4 *inputs, size_t count, peri_pseudojet *work);
void peri_kt_merge(peri_pseudojet *work, size_t count, size_t wanted);

static inline double peri_pseudojet_distance2(const peri_pseudojet *a, const peri_pseudojet *b) {
    const double along = a->rapidity - b->rapidity, turn = fabs(a->phi - b->phi);
    const double across = turn < PERI_PI ? turn : 2 * PERI_PI - turn;
    return along * along + across * across;
}
