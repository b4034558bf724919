/* The second stage of the simulation: from signals to one calibrated, labelled jet collection. */
#ifndef PERI_DETECTOR_JETS_H
#define PERI_DETECTOR_JETS_H

#include "detector/flavour.h"
#include "detector/response.h"
#include "detector/table.h"

/* Starts zeroed, but for `card`. */
typedef struct peri_jet_maker {
    const peri_jet_card *card;
    peri_table table, constituent_table;
    peri_clustering clustering;
    PERI_ARRAY(peri_p4) momenta;
    peri_signal_list jets; /* `particle` is the jet's place in the clustering */
    peri_signal_list constituents;
    peri_p4 shifted; /* what the card's shift added to the last event's jets */
} peri_jet_maker;

bool peri_jets_declare(peri_jet_maker *maker, peri_batch *batch, bool narrow, bool bulky,
                       peri_error *error);
bool peri_jets_make(peri_jet_maker *maker, const peri_response *response,
                    const peri_flavours *flavours, peri_error *error);
void peri_jet_maker_free(peri_jet_maker *maker);

#endif
