#include "kinematics/quantity.h"

static double px(peri_p4 a) {
    return a.px;
}

static double py(peri_p4 a) {
    return a.py;
}

static double pz(peri_p4 a) {
    return a.pz;
}

static double energy(peri_p4 a) {
    return a.e;
}

const peri_quantity peri_quantities[PERI_N_QUANTITIES] = {
    {"pt", peri_p4_pt},
    {"eta", peri_p4_eta},
    {"phi", peri_p4_phi},
    {"mass", peri_p4_mass},
    {"px", px},
    {"py", py},
    {"pz", pz},
    {"e", energy},
    {"p", peri_p4_p},
    {"et", peri_p4_et},
    {"rapidity", peri_p4_rapidity},
    {"theta", peri_p4_theta},
    {"mass2", peri_p4_mass2},
};
