/* Decays of leptoquarks and top quarks that keep each fermion's helicity. */
#pragma once

#include "generate/chains.h"

/* Decays the leptoquark or top at `index` as `chain` says. A top has its helicity set, against
 * `partner`. Quarks from a W take the colour label `colour`. With `unpolarised`, a leptoquark's
 * products get no helicity. */
void peri_decay_chain(peri_hard_event *event, size_t index, peri_p4 partner,
                      const peri_chain *chain, bool unpolarised, int colour, peri_random *random);
