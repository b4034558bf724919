/* Reconstructed events as LHC Olympics text. */
#pragma once

#include "kinematics/batch.h"

#define PERI_LHCO_HEADER                                                                           \
    "  #  typ        eta        phi          pt        jmas  ntrk  btag  had/em  dum1  dum2\n"

/* Appends one event of the batch: its photons, leptons, jets and missing energy. A jet with a tau
 * tag is written as a tau. The format has no electrons but isolated ones, so others are left out.
 * A weight other than 1 goes in a comment, which Perigee reads back. */
bool peri_lhco_append(peri_batch *batch, size_t event, double weight, peri_text *text,
                      peri_error *error);
