/* The part of ROOT's TFormula that corrections use. */
#pragma once

#include "expression/mappings/members.h"

typedef struct peri_formula {
    struct peri_formula_step *steps;
    size_t n_steps;
    size_t n_parameters; /* that it needs */
} peri_formula;

/* The formula's variable i, which is x, y, z, t or x[i], is to be found at values[slots[i]]. */
peri_formula peri_formula_parse(peri_builder *builder, const peri_json *text, const size_t *slots,
                                size_t n_variables);

double peri_formula_value(const peri_formula *formula, const double *values,
                          const double *parameters);
