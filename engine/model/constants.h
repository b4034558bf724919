/* Standard Model numbers, in GeV, and the PDG codes that the model needs. */
#ifndef PERI_MODEL_CONSTANTS_H
#define PERI_MODEL_CONSTANTS_H

#define PERI_TOP_MASS 174.2
#define PERI_BOTTOM_MASS 4.2
#define PERI_TAU_MASS 1.777
#define PERI_W_MASS 80.4
#define PERI_W_WIDTH 2.085
#define PERI_Z_MASS 91.1876

/* (hbar c)^2 in pb GeV^2. */
#define PERI_PB_GEV2 0.3893794e9

enum {
    PERI_PDG_BOTTOM = 5,
    PERI_PDG_TOP = 6,
    PERI_PDG_TAU = 15,
    PERI_PDG_NU_TAU = 16,
    PERI_PDG_GLUON = 21,
    PERI_PDG_W = 24,
    PERI_PDG_PROTON = 2212,
};

#endif
