#include "generate/two_body.h"

double peri_two_body_momentum(double mass, double first, double second) {
    const double sum = first + second, difference = first - second;
    const double squared = (mass - sum) * (mass + sum) * (mass - difference) * (mass + difference);
    return squared > 0 ? sqrt(squared) / (2 * mass) : 0;
}

void peri_two_body(double mass, double first, double second, peri_random *random, peri_p4 out[2]) {
    /* Marsaglia's point on a sphere needs no sine. */
    double u, v, radius2;
    do {
        u = 2 * peri_uniform(random) - 1;
        v = 2 * peri_uniform(random) - 1;
        radius2 = u * u + v * v;
    } while (radius2 >= 1);
    const double p = peri_two_body_momentum(mass, first, second);
    const double across = 2 * p * sqrt(1 - radius2);
    out[0] = (peri_p4){u * across, v * across, p * (1 - 2 * radius2), sqrt(p * p + first * first)};
    out[1] = peri_p4_mirror(out[0]);
    out[1].e = sqrt(p * p + second * second);
}

double peri_breit_wigner(double mass, double width, double low, double high, peri_random *random) {
    const double from = atan((low * low - mass * mass) / (mass * width));
    const double to = atan((high * high - mass * mass) / (mass * width));
    return sqrt(mass * mass + mass * width * tan(from + (to - from) * peri_uniform(random)));
}

peri_hard_particle *peri_add_product(peri_hard_event *event, size_t parent, int pdg, double mass,
                                     peri_p4 at_rest) {
    peri_hard_particle *from = &event->particles[parent];
    peri_hard_particle *product = &event->particles[event->count++];
    from->decayed = true;
    *product = (peri_hard_particle){.p = peri_p4_boost_from(at_rest, from->p, from->mass),
                                    .mass = mass,
                                    .pdg = pdg,
                                    .parent = (int32_t)parent};
    return product;
}

bool peri_spin_mirrors(const peri_hard_particle *fermion, peri_p4 partner, peri_p4 h,
                       peri_random *random) {
    const peri_p4 behind = peri_p4_boost_into(partner, fermion->p, fermion->mass);
    const double cosine = -peri_dot3(behind, h) / sqrt(peri_dot3(behind, behind) * peri_dot3(h, h));
    const int spin = fermion->pdg > 0 ? fermion->helicity : -fermion->helicity;
    return 2 * peri_uniform(random) > 1 + spin * cosine;
}
