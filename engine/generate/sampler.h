/* Unweighted points of phase space, by rejection under a ceiling that is flat within each cell of
 * a lattice. The ceiling is fixed before the first point, so no point depends on another. */
#pragma once

#include "core/random.h"
#include "model/xsec.h"

typedef struct peri_sampler peri_sampler;

/* `process` must outlive the sampler. NULL on failure, as when the process has no rate. */
peri_sampler *peri_sampler_new(const peri_process *process, peri_error *error);
void peri_sampler_free(peri_sampler *sampler);

/* Returns the point's density over its ceiling. Above 1, that region is drawn too seldom. */
double peri_sampler_draw(const peri_sampler *sampler, peri_random *random, peri_point *point);

/* An index below `count`, drawn in proportion to the steps of the rising `sums`. */
size_t peri_draw_index(const double *sums, size_t count, peri_random *random);
