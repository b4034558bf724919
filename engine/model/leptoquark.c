#include "model/leptoquark.h"

#include <string.h>

#include "kinematics/p4.h"
#include "model/constants.h"

const peri_leptoquark peri_leptoquarks[PERI_N_LEPTOQUARKS] = {
    {"S0", "S0", -9911561, 0, 2, false, {1, 1}, -1},
    {"S0~", "S0~", -9921551, 0, 8, false, {0, 1}, 0},
    {"S1+", "S1", -9931551, 2, 2, false, {M_SQRT2, 0}, 0},
    {"S1_0", "S1", -9931561, 0, 2, false, {-1, 0}, -1},
    {"S1-", "S1", -9931661, -2, 2, false, {0, 0}, M_SQRT2},
    {"S12+", "S12", 9941561, 1, 7, false, {1, 1}, 0},
    {"S12-", "S12", 9941551, -1, 7, false, {0, -1}, 1},
    {"S12~+", "S12~", 9951551, 1, 1, false, {1, 0}, 0},
    {"S12~-", "S12~", 9951651, -1, 1, false, {0, 0}, 1},
    {"dS0", "dS0", 9961551, 0, 4, true, {1, 1}, 1},
    {"dS0~", "dS0~", 9971561, 0, 10, true, {0, 1}, 0},
    {"dS1+", "dS1", 9981561, 2, 4, true, {M_SQRT2, 0}, 0},
    {"dS1_0", "dS1", 9981551, 0, 4, true, {-1, 0}, 1},
    {"dS1-", "dS1", 9981651, -2, 4, true, {0, 0}, M_SQRT2},
    {"dS12+", "dS12", -9991551, 1, 5, true, {1, 1}, 0},
    {"dS12-", "dS12", -9991561, -1, 5, true, {0, 1}, 1},
    {"dS12~+", "dS12~", -9901561, 1, -1, true, {1, 0}, 0},
    {"dS12~-", "dS12~", -9901661, -1, -1, true, {0, 0}, 1},
};

const peri_leptoquark *peri_leptoquark_named(const char *name) {
    for (size_t i = 0; i < PERI_N_LEPTOQUARKS; i++)
        if (strcmp(peri_leptoquarks[i].name, name) == 0)
            return &peri_leptoquarks[i];
    return NULL;
}

int peri_leptoquark_charge(const peri_leptoquark *state) {
    return (3 * state->twice_isospin + state->six_hypercharge) / 2;
}

/* The state itself always decays to an antilepton, and charge conservation names the quark. */
static peri_mode empty_mode(const peri_leptoquark *state, bool tau) {
    static const char *const names[2][2] = {{"b nu", "b tau"}, {"t nu", "t tau"}};
    const int conjugate = state->pdg > 0 ? 1 : -1;
    const bool top = conjugate * (peri_leptoquark_charge(state) - (tau ? 3 : 0)) == 2;
    return (peri_mode){.name = names[top][tau],
                       .quark = top ? PERI_PDG_TOP : PERI_PDG_BOTTOM,
                       .lepton = -conjugate * (tau ? PERI_PDG_TAU : PERI_PDG_NU_TAU),
                       .quark_mass = top ? PERI_TOP_MASS : PERI_BOTTOM_MASS,
                       .lepton_mass = tau ? PERI_TAU_MASS : 0};
}

/* On shell, a derivative becomes the mass of the fermion that it acts on, and flips that one. */
static void add_term(peri_mode *mode, const peri_leptoquark *state, const peri_couplings *couplings,
                     peri_chirality chirality, double factor) {
    if (!state->derivative) {
        mode->lambda[chirality] += factor * couplings->quark[chirality];
        return;
    }
    factor /= M_SQRT2 * couplings->f;
    mode->lambda[chirality] += factor * couplings->quark[chirality] * mode->quark_mass;
    mode->lambda[!chirality] += factor * couplings->lepton[chirality] * mode->lepton_mass;
}

static void set_width(peri_mode *mode, double mass) {
    const double mq = mode->quark_mass, ml = mode->lepton_mass;
    if (mass <= mq + ml)
        return;
    const double p =
        sqrt((mass * mass - (mq + ml) * (mq + ml)) * (mass * mass - (mq - ml) * (mq - ml))) /
        (2 * mass);
    const double kept = sqrt((hypot(p, mq) + p) * (hypot(p, ml) + p)), flipped = mq * ml / kept;
    const double left = mode->lambda[PERI_LEFT] * kept - mode->lambda[PERI_RIGHT] * flipped;
    const double right = mode->lambda[PERI_RIGHT] * kept - mode->lambda[PERI_LEFT] * flipped;
    const double sum = left * left + right * right;
    mode->width = sum * p / (8 * PERI_PI * mass * mass);
    /* A left-handed field makes a lepton of negative helicity, or an antilepton of positive. */
    if (sum > 0)
        mode->positive = (mode->lepton > 0 ? right * right : left * left) / sum;
}

size_t peri_leptoquark_modes(const peri_leptoquark *state, double mass,
                             const peri_couplings *couplings, peri_mode modes[PERI_MAX_MODES]) {
    size_t count = 0;
    if (state->tau[PERI_LEFT] != 0 || state->tau[PERI_RIGHT] != 0) {
        modes[count] = empty_mode(state, true);
        add_term(&modes[count], state, couplings, PERI_LEFT, state->tau[PERI_LEFT]);
        add_term(&modes[count++], state, couplings, PERI_RIGHT, state->tau[PERI_RIGHT]);
    }
    if (state->neutrino != 0) {
        modes[count] = empty_mode(state, false);
        add_term(&modes[count++], state, couplings, PERI_LEFT, state->neutrino);
    }
    double total = 0;
    for (size_t i = 0; i < count; i++) {
        set_width(&modes[i], mass);
        total += modes[i].width;
    }
    for (size_t i = 0; i < count && total > 0; i++)
        modes[i].br = modes[i].width / total;
    return count;
}
