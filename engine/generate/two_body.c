#include "generate/two_body.h"

bool peri_spin_mirrors(const peri_hard_particle *fermion, peri_p4 partner, peri_p4 h,
                       peri_random *random) {
    const peri_p4 behind = peri_p4_boost_into(partner, fermion->p, fermion->mass);
    const double cosine = -peri_dot3(behind, h) / sqrt(peri_dot3(behind, behind) * peri_dot3(h, h));
    const int spin = fermion->pdg > 0 ? fermion->helicity : -fermion->helicity;
    return 2 * peri_uniform(random) > 1 + spin * cosine;
}
