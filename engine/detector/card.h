/* A detector's numbers. docs/detectors.md describes each of them, as a card names it. */
#pragma once

#include "detector/cluster.h"
#include "kinematics/batch.h"
#include "truth/particle_level.h"

enum { PERI_MAX_CARD_ROWS = 32, PERI_MAX_JET_COLLECTIONS = 8, PERI_MAX_TRUTH_JETS = 4 };

/* In every table of rows, the first row whose `eta` is above the object's |eta| applies. */

/* A row also needs the object above its `pt`. Where no row applies, nothing is found. */
typedef struct peri_efficiency {
    size_t count;
    struct peri_efficiency_row {
        double eta, pt, rate;
    } rows[PERI_MAX_CARD_ROWS];
} peri_efficiency;

/* sigma^2 = noise^2 + stochastic^2 x + constant^2 x^2 + slope^2 x^4, for x an energy or a pT.
 * Where no row applies, the measurement is exact. */
typedef struct peri_resolution {
    size_t count;
    struct peri_resolution_row {
        double eta, stochastic, noise, constant, slope;
    } rows[PERI_MAX_CARD_ROWS];
} peri_resolution;

typedef struct peri_segmentation {
    size_t count; /* none: there is no calorimeter, and particles are seen as they are */
    struct peri_segmentation_row {
        double eta, width, sectors;
    } rows[PERI_MAX_CARD_ROWS];
} peri_segmentation;

/* A layer of the calorimeter. It reports an energy above `threshold` and `significance` sigmas. */
typedef struct peri_layer_card {
    peri_resolution resolution;
    double threshold, significance;
} peri_layer_card;

typedef enum peri_layer { PERI_EM, PERI_HADRONIC, PERI_LAYERS } peri_layer;

/* What jets, isolation and missing pT are made from. Energy flow joins tracks and towers. */
typedef enum peri_signals { PERI_TOWERS, PERI_TRACKS, PERI_FLOW, PERI_SIGNAL_KINDS } peri_signals;

/* Electrons, muons or photons. One is isolated if the other signals above `pt` within `cone` sum
 * to no more than `ratio` of its pT. */
typedef struct peri_object_card {
    double min_pt;
    peri_efficiency efficiency;
    peri_resolution resolution;
    struct {
        peri_signals from;
        double cone, pt, ratio;
    } isolation;
} peri_object_card;

typedef struct peri_jet_card {
    char name[PERI_NAME_SIZE];
    peri_jet_definition definition;
    peri_signals from;
    double scale_k, scale_slope; /* calibration: sqrt(1 + (k - slope |eta|)^2 / pT) */
    double shift;                /* a further factor, for variations */
    double overlap;              /* jets this near to an isolated lepton or photon are dropped */
    struct {
        double cone, energy;
    } core;
    struct {
        double cone, pt;
    } tracks;
    bool groomed;
    peri_grooming grooming;
} peri_jet_card;

typedef struct peri_truth_jet_card {
    char name[PERI_NAME_SIZE];
    peri_jet_definition definition;
    peri_jet_content content;
} peri_truth_jet_card;

typedef struct peri_truth_card {
    peri_definitions definitions;
    size_t n_jets;
    peri_truth_jet_card jets[PERI_MAX_TRUTH_JETS];
} peri_truth_card;

typedef struct peri_card {
    bool particle_level; /* there is no detector, and only `truth` applies */
    peri_truth_card truth;
    uint64_t truth_digest; /* the same for cards whose `truth` is */
    struct {
        double tesla, radius, half_length;
    } field;
    struct {
        double radius, half_length; /* where the calorimeters end; zero if nothing escapes */
    } extent;
    peri_efficiency track_efficiency;
    peri_resolution track_resolution;
    peri_segmentation towers;
    peri_layer_card layers[PERI_LAYERS];
    bool lognormal; /* otherwise smearing is Gaussian, and cut off at zero */
    peri_object_card electrons, muons, photons;
    size_t n_jets; /* missing pT follows the shift of the first */
    peri_jet_card jets[PERI_MAX_JET_COLLECTIONS];
    peri_signals met_from;
    bool met_muons;
    peri_resolution parton_resolution;
    double parton_met_noise;
    peri_invisible invisible;
} peri_card;

/* For an electron, a muon or a photon. */
static inline const peri_object_card *peri_object_card_of(const peri_card *card, int32_t pdg) {
    switch (peri_pdg_species(pdg)) {
    case PERI_PDG_ELECTRON: return &card->electrons;
    case PERI_PDG_MUON: return &card->muons;
    default: return &card->photons;
    }
}

static inline double peri_efficiency_at(const peri_efficiency *efficiency, double pt, double eta) {
    for (size_t i = 0; i < efficiency->count; i++)
        if (fabs(eta) < efficiency->rows[i].eta && pt > efficiency->rows[i].pt)
            return efficiency->rows[i].rate;
    return 0;
}

static inline struct peri_resolution_row peri_resolution_at(const peri_resolution *resolution,
                                                            double eta) {
    for (size_t i = 0; i < resolution->count; i++)
        if (fabs(eta) < resolution->rows[i].eta)
            return resolution->rows[i];
    return (struct peri_resolution_row){0};
}

static inline double peri_variance(const struct peri_resolution_row *row, double x) {
    const double relative2 = row->constant * row->constant + row->slope * row->slope * x * x;
    return row->noise * row->noise + x * (row->stochastic * row->stochastic + x * relative2);
}
