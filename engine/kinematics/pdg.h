/* What a PDG code says about its particle. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum {
    PERI_PDG_CHARM = 4,
    PERI_PDG_BOTTOM = 5,
    PERI_PDG_TOP = 6,
    PERI_PDG_ELECTRON = 11,
    PERI_PDG_MUON = 13,
    PERI_PDG_TAU = 15,
    PERI_PDG_NU_TAU = 16,
    PERI_PDG_GLUON = 21,
    PERI_PDG_PHOTON = 22,
    PERI_PDG_Z = 23,
    PERI_PDG_W = 24,
    PERI_PDG_HIGGS = 25,
    PERI_PDG_PROTON = 2212,
};

/* The code without its sign; defined for every code. */
static inline uint32_t peri_pdg_species(int32_t pdg) {
    return pdg < 0 ? 0U - (uint32_t)pdg : (uint32_t)pdg;
}

static inline bool peri_pdg_is_neutrino(int32_t pdg) {
    const uint32_t species = peri_pdg_species(pdg);
    return species == 12 || species == 14 || species == 16;
}

/* Three times the charge. Zero where the numbering scheme does not give one. */
int peri_pdg_three_charge(int32_t pdg);

/* A quark, a gluon or a diquark. */
bool peri_pdg_is_parton(int32_t pdg);

/* A meson, baryon or nucleus of the Standard Model. */
bool peri_pdg_is_hadron(int32_t pdg);

/* These three divide the hadrons among them. */
bool peri_pdg_is_meson(int32_t pdg);
bool peri_pdg_is_baryon(int32_t pdg);
bool peri_pdg_is_nucleus(int32_t pdg);

/* Charged or neutral, of four generations. */
static inline bool peri_pdg_is_lepton(int32_t pdg) {
    return peri_pdg_species(pdg) - PERI_PDG_ELECTRON < 8;
}

/* Whether it is that quark or its antiquark, or a meson, baryon or diquark that holds either. */
bool peri_pdg_has_quark(int32_t pdg, uint32_t quark);

/* Whether it would leave a trace, or its products would: all but the neutral particles that are
 * neither hadrons nor bosons of the Standard Model. */
bool peri_pdg_is_visible(int32_t pdg);

/* 5 for a hadron with net beauty, else 4 for one with net charm, else 0. */
uint32_t peri_pdg_open_flavour(int32_t pdg);
