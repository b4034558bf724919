#include "solve/collins_soper.h"

/* The frame is reached by a boost along the beam, to where the pair has no pz, and then one along
 * its pT. */
int peri_collins_soper(peri_p4 lepton, peri_p4 antilepton, double *cos_theta, double *phi) {
    const peri_p4 pair = peri_p4_add(lepton, antilepton);
    const double mass = peri_p4_mass(pair), pt = peri_p4_pt(pair), et = peri_p4_et(pair);
    if (mass <= 1e-7 * fabs(pair.e) && isfinite(pair.e)) /* what rounding leaves of no mass */
        return 0;
    const double forwards = pair.pz < 0 ? -1 : 1;
    const double ux = pt == 0 ? 1 : pair.px / pt, uy = pt == 0 ? 0 : pair.py / pt;
    const double energy = (lepton.e * pair.e - lepton.pz * pair.pz) / et;
    const double x = ((lepton.px * ux + lepton.py * uy) * et - energy * pt) / mass;
    const double y = forwards * (lepton.py * ux - lepton.px * uy);
    const double z = forwards * (lepton.pz * pair.e - lepton.e * pair.pz) / et;
    const double size = sqrt(x * x + y * y + z * z);
    *cos_theta = z / size;
    *phi = atan2(y, x);
    return size <= 1e-12 * mass ? 0 : pt == 0 ? 1 : 2;
}
