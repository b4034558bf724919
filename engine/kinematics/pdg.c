#include "kinematics/pdg.h"

enum { NUCLEI = 1000000000, K_LONG = 130, K_SHORT = 310 };

/* The digits of a code, which reads n nr nl q1 q2 q3 nj. */
typedef struct digits {
    uint32_t spin, q3, q2, q1, family;
} digits;

static digits split(uint32_t species) {
    return (digits){species % 10, species / 10 % 10, species / 100 % 10, species / 1000 % 10,
                    species / 1000000};
}

static int elementary_charge(uint32_t species) {
    if (species >= 1 && species <= 8)
        return species % 2 ? -1 : 2;
    if (species >= 11 && species <= 18)
        return species % 2 ? -3 : 0;
    if (species == 24 || species == 34 || species == 37)
        return 3;
    return species == 42 ? -1 : 0;
}

/* 9 stands for a gluino or a gluon within a hadron. */
static int quark_charge(uint32_t digit) {
    return digit == 9 ? 0 : elementary_charge(digit);
}

/* Such a code reads 1 nr nl q q 0 q q nj, with the antiquarks last. */
static bool is_tetraquark(uint32_t species) {
    const digits code = split(species);
    return code.family / 100 == 1 && code.q1 == 0 && code.q2 != 0 && code.q3 != 0;
}

static int species_charge(uint32_t species) {
    if (species >= NUCLEI)
        return 3 * (int)(species / 10000 % 1000);
    const digits code = split(species);
    if (is_tetraquark(species))
        return quark_charge(species / 100000 % 10) + quark_charge(species / 10000 % 10) -
               quark_charge(code.q2) - quark_charge(code.q3);
    if (code.family >= 10)
        return 0;
    if (code.q1 == 0 && code.q2 == 0)
        return elementary_charge(species % 100);
    if (code.q1 != 0 && code.q1 != 9)
        return quark_charge(code.q1) + quark_charge(code.q2) + quark_charge(code.q3);
    /* A meson's heavier quark is the antiquark if it is of the down type; a squark never is. */
    const int charge = quark_charge(code.q2) - quark_charge(code.q3);
    const bool squark = code.family == 1 && code.q1 == 0;
    return code.q2 % 2 && !squark ? -charge : charge;
}

int peri_pdg_three_charge(int32_t pdg) {
    const int charge = species_charge(peri_pdg_species(pdg));
    return pdg < 0 ? -charge : charge;
}

static bool is_light_or_heavy_quark(uint32_t digit) {
    return digit >= 1 && digit <= PERI_PDG_BOTTOM;
}

bool peri_pdg_is_parton(int32_t pdg) {
    const uint32_t species = peri_pdg_species(pdg);
    if (species < 100)
        return (species >= 1 && species <= 6) || species == PERI_PDG_GLUON;
    const digits code = split(species);
    return species < 10000 && code.q3 == 0 && code.spin != 0 && is_light_or_heavy_quark(code.q1) &&
           is_light_or_heavy_quark(code.q2);
}

bool peri_pdg_is_hadron(int32_t pdg) {
    const uint32_t species = peri_pdg_species(pdg);
    if (species == K_LONG || species == K_SHORT || peri_pdg_is_nucleus(pdg) ||
        is_tetraquark(species))
        return true;
    const digits code = split(species);
    return (code.family == 0 || code.family == 9) && code.spin != 0 && code.q1 <= PERI_PDG_BOTTOM &&
           is_light_or_heavy_quark(code.q2) && is_light_or_heavy_quark(code.q3);
}

bool peri_pdg_is_nucleus(int32_t pdg) {
    return peri_pdg_species(pdg) / (NUCLEI / 10) == 10;
}

bool peri_pdg_is_meson(int32_t pdg) {
    return peri_pdg_is_hadron(pdg) && !peri_pdg_is_nucleus(pdg) &&
           split(peri_pdg_species(pdg)).q1 == 0;
}

bool peri_pdg_is_baryon(int32_t pdg) {
    return peri_pdg_is_hadron(pdg) && !peri_pdg_is_nucleus(pdg) && !peri_pdg_is_meson(pdg);
}

bool peri_pdg_has_quark(int32_t pdg, uint32_t quark) {
    const uint32_t species = peri_pdg_species(pdg);
    if (species < 100 || peri_pdg_is_nucleus(pdg))
        return species == quark;
    const digits code = split(species);
    if (is_tetraquark(species) && (species / 100000 % 10 == quark || species / 10000 % 10 == quark))
        return true;
    return (code.q1 == quark || code.q2 == quark || code.q3 == quark) &&
           (peri_pdg_is_hadron(pdg) || peri_pdg_is_parton(pdg));
}

bool peri_pdg_is_visible(int32_t pdg) {
    const uint32_t species = peri_pdg_species(pdg);
    const bool monopole_or_q_ball = species / 100000 == 41 || species / 100000 == 100;
    return species - PERI_PDG_GLUON <= PERI_PDG_HIGGS - PERI_PDG_GLUON || monopole_or_q_ball ||
           peri_pdg_three_charge(pdg) != 0 || peri_pdg_is_hadron(pdg);
}

uint32_t peri_pdg_open_flavour(int32_t pdg) {
    const uint32_t species = peri_pdg_species(pdg);
    if (species < 100 * PERI_PDG_CHARM || species >= NUCLEI / 10)
        return 0;
    const digits code = split(species);
    const uint32_t heaviest = code.q1 ? code.q1 : code.q2 != code.q3 ? code.q2 : 0;
    return heaviest >= PERI_PDG_CHARM && peri_pdg_is_hadron(pdg) ? heaviest : 0;
}
