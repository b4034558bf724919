/* Kinematic variables. A row of the table in variables.c makes one a function of pg.solve, has it
 * run in C within expressions, and gives it its help. */
#pragma once

#include <stdbool.h>

#include "expression/function.h"

/* A number that is left out is `otherwise`, or the same as the argument before it. */
typedef struct peri_variable_parameter {
    const char *name, *about;
    enum { PERI_REQUIRED, PERI_OPTIONAL, PERI_AS_PREVIOUS } need;
    double otherwise;
    bool or_jet; /* a jet may stand for the list of its constituents */
} peri_variable_parameter;

typedef struct peri_variable {
    peri_function function;
    const char *help;
    peri_variable_parameter parameters[PERI_MAX_ARGUMENTS];
    const char *results[PERI_MAX_RESULTS]; /* a name, "?" if it may be nil, and any help */
    bool prefixed;                         /* expressions need "solve." before it */
} peri_variable;

/* Ends with a row that has no name. */
extern const peri_variable peri_variables[];
