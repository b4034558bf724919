/* The solenoid and the calorimeter: particles curve to a cell, and cells become towers. */
#pragma once

#include "detector/card.h"
#include "detector/signal.h"

typedef struct peri_calorimeter peri_calorimeter;

/* The card must outlive it. NULL on failure. */
peri_calorimeter *peri_calorimeter_new(const peri_card *card, peri_error *error);
void peri_calorimeter_free(peri_calorimeter *calorimeter);

/* Empties the cells. */
void peri_calorimeter_clear(peri_calorimeter *calorimeter);

/* Follows particles from the origin. Each but a muon leaves its energy in the cell that it reaches,
 * which becomes its `cell`. Needs their p, pt, phi, pdg and charge. */
void peri_calorimeter_absorb(peri_calorimeter *calorimeter, peri_signal *particles, size_t count);

/* Tells the track's cell how much of its energy the tracker has measured, and how well. */
void peri_calorimeter_expect(peri_calorimeter *calorimeter, const peri_signal *track,
                             double variance);

/* Smears the cells and appends a tower for each. Unless `flow` is NULL, the energy that tracks do
 * not account for goes there, as photons (22) and neutral hadrons (130). */
void peri_calorimeter_read(peri_calorimeter *calorimeter, uint64_t key, peri_signal_list *towers,
                           peri_signal_list *flow);

/* After reading: the factor that makes a track the best estimate from tracker and calorimeter. */
double peri_calorimeter_correction(const peri_calorimeter *calorimeter, const peri_signal *track);
