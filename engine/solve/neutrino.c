#include "solve/neutrino.h"

static peri_p4 with_pz(peri_p4 miss, double pz) {
    return (peri_p4){miss.px, miss.py, pz, sqrt(peri_p4_pt2(miss) + pz * pz)};
}

int peri_neutrino(peri_p4 lepton, peri_p4 miss, double parent_mass, peri_p4 neutrinos[2]) {
    const double mass2 = fmax(peri_p4_mass2(lepton), 0), et2 = mass2 + peri_p4_pt2(lepton);
    const double k =
        (parent_mass * parent_mass - mass2) / 2 + lepton.px * miss.px + lepton.py * miss.py;
    const double discriminant = k * k - et2 * peri_p4_pt2(miss);
    if (!(et2 > 0 && k >= 0 && discriminant >= 0)) {
        neutrinos[0] = neutrinos[1] = with_pz(miss, et2 == 0 ? 0 : k * lepton.pz / et2);
        return 0;
    }
    const double spread = copysign(lepton.e * sqrt(discriminant), lepton.pz);
    neutrinos[0] = with_pz(miss, (k * lepton.pz - spread) / et2);
    neutrinos[1] = with_pz(miss, (k * lepton.pz + spread) / et2);
    return 2;
}
