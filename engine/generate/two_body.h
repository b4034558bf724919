/* The steps that every decay is made of. */
#ifndef PERI_GENERATE_TWO_BODY_H
#define PERI_GENERATE_TWO_BODY_H

#include "core/random.h"
#include "kinematics/hard_event.h"

static inline double peri_dot3(peri_p4 a, peri_p4 b) {
    return a.px * b.px + a.py * b.py + a.pz * b.pz;
}

static inline peri_p4 peri_p4_mirror(peri_p4 a) {
    return (peri_p4){-a.px, -a.py, -a.pz, a.e};
}

/* The products' momentum in the rest frame of `mass`. */
double peri_two_body_momentum(double mass, double first, double second);

/* An isotropic decay at rest. */
void peri_two_body(double mass, double first, double second, peri_random *random, peri_p4 out[2]);

/* A relativistic Breit-Wigner between two masses. */
double peri_breit_wigner(double mass, double width, double low, double high, peri_random *random);

/* Appends a product of particle `parent`, given in the parent's rest frame. */
peri_hard_particle *peri_add_product(peri_hard_event *event, size_t parent, int pdg, double mass,
                                     peri_p4 at_rest);

/* A fermion's decay rate goes as 1 + h.s, with s its spin (reversed for an antifermion) and h a
 * direction that its products define. Mirroring the products reverses h, so an unpolarised decay
 * becomes a polarised one if it is mirrored when this says so. `partner` is the other product of
 * the decay or collision that made the fermion, against which its helicity is measured. */
bool peri_spin_mirrors(const peri_hard_particle *fermion, peri_p4 partner, peri_p4 h,
                       peri_random *random);

#endif
