/* Many rows of a collection at once. The columns must be loaded. */
#pragma once

#include "kinematics/batch.h"

void peri_gather_numbers(const peri_column *column, const uint32_t *rows, size_t count,
                         double *numbers);

/* Each has the bits that peri_p4_from_pt_eta_phi_mass gives. */
void peri_gather_vectors(const peri_collection *collection, const uint32_t *rows, size_t count,
                         peri_p4 *vectors);
