/* The steps that every decay is made of. */
#pragma once

#include "core/random.h"
#include "kinematics/hard_event.h"

static inline double peri_dot3(peri_p4 a, peri_p4 b) {
    return a.px * b.px + a.py * b.py + a.pz * b.pz;
}

static inline peri_p4 peri_p4_mirror(peri_p4 a) {
    return (peri_p4){-a.px, -a.py, -a.pz, a.e};
}

/* The products' momentum in the rest frame of `mass`. */
static inline double peri_two_body_momentum(double mass, double first, double second) {
    const double sum = first + second, difference = first - second;
    const double squared = (mass - sum) * (mass + sum) * (mass - difference) * (mass + difference);
    return squared > 0 ? sqrt(squared) / (2 * mass) : 0;
}

/* A massless vector of unit energy, in any direction. Marsaglia's method needs no sine. */
static inline peri_p4 peri_any_direction(peri_random *random) {
    double u, v, radius2;
    do {
        u = 2 * peri_uniform(random) - 1;
        v = 2 * peri_uniform(random) - 1;
        radius2 = u * u + v * v;
    } while (radius2 >= 1);
    const double across = 2 * sqrt(1 - radius2);
    return (peri_p4){u * across, v * across, 1 - 2 * radius2, 1};
}

/* A decay at rest, with the first product along `direction`. */
static inline void peri_two_body_along(double mass, double first, double second, peri_p4 direction,
                                       peri_p4 out[2]) {
    const double p = peri_two_body_momentum(mass, first, second);
    out[0] = peri_p4_scale(direction, p);
    out[1] = peri_p4_mirror(out[0]);
    out[0].e = (mass * mass + (first - second) * (first + second)) / (2 * mass);
    out[1].e = (mass * mass - (first - second) * (first + second)) / (2 * mass);
}

static inline void peri_two_body(double mass, double first, double second, peri_random *random,
                                 peri_p4 out[2]) {
    peri_two_body_along(mass, first, second, peri_any_direction(random), out);
}

/* A relativistic Breit-Wigner between two masses, set up once for many draws. */
typedef struct peri_resonance {
    double mass, width, from, to;
} peri_resonance;

static inline peri_resonance peri_resonance_between(double mass, double width, double low,
                                                    double high) {
    return (peri_resonance){mass, width, atan((low * low - mass * mass) / (mass * width)),
                            atan((high * high - mass * mass) / (mass * width))};
}

static inline double peri_resonance_draw(peri_resonance peak, peri_random *random) {
    const double angle = peak.from + (peak.to - peak.from) * peri_uniform(random);
    return sqrt(peak.mass * peak.mass + peak.mass * peak.width * tan(angle));
}

/* Appends a product of particle `parent`, given in the parent's rest frame. */
static inline peri_hard_particle *peri_add_product(peri_hard_event *event, size_t parent, int pdg,
                                                   double mass, peri_p4 at_rest) {
    peri_hard_particle *from = &event->particles[parent];
    peri_hard_particle *product = &event->particles[event->count++];
    from->decayed = true;
    *product = (peri_hard_particle){.p = peri_p4_boost_from(at_rest, from->p, from->mass),
                                    .mass = mass,
                                    .pdg = pdg,
                                    .parent = (int32_t)parent};
    return product;
}

/* A fermion's decay rate goes as 1 + h.s, with s its spin (reversed for an antifermion) and h a
 * direction that its products define. Mirroring the products reverses h, so an unpolarised decay
 * becomes a polarised one if it is mirrored when this says so. `partner` is the other product of
 * the decay or collision that made the fermion, against which its helicity is measured. */
bool peri_spin_mirrors(const peri_hard_particle *fermion, peri_p4 partner, peri_p4 h,
                       peri_random *random);
