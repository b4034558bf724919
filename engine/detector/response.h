/* From final particles to tracks, towers, leptons and photons. */
#pragma once

#include "core/warnings.h"
#include "detector/calorimeter.h"
#include "kinematics/event.h"

typedef struct peri_species {
    int32_t pdg;
    int16_t charge;
    bool known, invisible;
} peri_species;

typedef struct peri_response {
    const peri_card *card;
    peri_calorimeter *calorimeter; /* NULL for a card without one */
    bool wants_flow;
    double min_track_pt, max_track_slope; /* the slope is sinh |eta| */
    double min_shower_pt;      /* no softer electron or photon is smeared up to its threshold */
    peri_species species[256]; /* those met lately, by a hash of the code */

    /* Of the last event. */
    bool parton_level;
    peri_signal_list particles; /* as they truly are */
    PERI_ARRAY(uint32_t) chosen;
    peri_signal_list signals[PERI_SIGNAL_KINDS];
    peri_signal_list leptons, photons; /* by falling pT */
    peri_p4 muons;                     /* the sum of all that were seen, however soft */
    peri_p4 missing;
} peri_response;

/* `response` starts zeroed, and needs peri_response_free whatever the outcome. */
bool peri_response_init(peri_response *response, const peri_card *card, peri_error *error);
void peri_response_free(peri_response *response);

bool peri_respond(peri_response *response, const peri_event *event, uint64_t key,
                  peri_warnings *warnings, peri_error *error);

/* A step of peri_respond. Every lepton stays, with a flag; photons stay only if isolated. */
void peri_isolate(peri_response *response);

/* For a top, W, Z or Higgs boson that is final. */
void peri_warn_of_undecayed(int32_t pdg, peri_warnings *warnings);
