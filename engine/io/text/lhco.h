/* The types of object and the columns of LHC Olympics text, for its reader and its writer. */
#pragma once

enum {
    PERI_LHCO_PHOTON,
    PERI_LHCO_ELECTRON,
    PERI_LHCO_MUON,
    PERI_LHCO_TAU,
    PERI_LHCO_JET,
    PERI_LHCO_MISSING = 6
};

enum {
    PERI_LHCO_TYPE,
    PERI_LHCO_ETA,
    PERI_LHCO_PHI,
    PERI_LHCO_PT,
    PERI_LHCO_MASS,
    PERI_LHCO_TRACKS,
    PERI_LHCO_BTAG,
    PERI_LHCO_HAD_EM,
    PERI_LHCO_FIELDS
};
