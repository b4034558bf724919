/* A binned Poisson likelihood with nuisance parameters, in the form that HistFactory defines. */
#pragma once

#include "core/array.h"

/* The Hessian is dense in memory. */
enum { PERI_MOST_PARAMETERS = 4000 };

typedef enum peri_constraint { PERI_FREE, PERI_GAUSSIAN, PERI_POISSON } peri_constraint;

typedef struct peri_parameter {
    double start, low, high;
    bool fixed;
    peri_constraint constraint;
    double width; /* the Gaussian's sigma, or the Poisson mean at a value of 1 */
} peri_parameter;

typedef enum peri_effect {
    PERI_FACTOR, /* the yield is multiplied by the parameter */
    PERI_NORM,   /* by `up` at +1 and `down` at -1; exponential beyond, polynomial between */
    PERI_SHAPE,  /* the yield moves by `up` at +1 and `down` at -1; linear beyond */
} peri_effect;

typedef struct peri_modifier {
    peri_effect effect;
    size_t parameter;
    double up, down;
    double polynomial[6]; /* between -1 and 1, from the first power; set when it is added */
} peri_modifier;

/* One sample's share of one bin. */
typedef struct peri_yield {
    size_t bin, first_modifier, modifier_count;
    double nominal;
    bool templated; /* a template scan replaces its nominal value */
} peri_yield;

/* What fits and limits have met since this was last cleared. */
typedef struct peri_doubts {
    bool several_minima; /* a fit found more than one */
    bool cut_short;      /* a fit found too many to follow up */
    bool wavering;       /* a signal strength below a limit is excluded too */
} peri_doubts;

/* Start from zero, add parameters, then yields by rising bin, each followed by its modifiers, and
 * call peri_likelihood_finish. Fits are fastest if parameters that touch one bin come first.
 * A data set is `bins` counts followed by one auxiliary measurement for each parameter. */
typedef struct peri_likelihood {
    PERI_ARRAY(peri_parameter) parameters;
    PERI_ARRAY(peri_yield) yields;
    PERI_ARRAY(peri_modifier) modifiers;
    size_t bins, poi;  /* poi: the signal strength's index */
    double exposure;   /* multiplies every yield */
    bool hurried;      /* fits are among thousands, and follow only the likely leads to a minimum */
    double low_enough; /* a fit that comes below this -log L looks for no lower minimum */
    peri_doubts doubts;
    struct peri_scratch *scratch;
} peri_likelihood;

bool peri_likelihood_add_yield(peri_likelihood *model, size_t bin, double nominal, bool templated,
                               peri_error *error);
bool peri_likelihood_add_modifier(peri_likelihood *model, peri_modifier modifier,
                                  peri_error *error);
bool peri_likelihood_finish(peri_likelihood *model, size_t poi, peri_error *error);
void peri_likelihood_free(peri_likelihood *model);

static inline size_t peri_data_size(const peri_likelihood *model) {
    return model->bins + model->parameters.count;
}

/* The data set that equals its expectation at `values`. */
void peri_expected_data(peri_likelihood *model, const double *values, double *data);

/* One yield at `values`. `slopes` gets its whole derivative in each modifier's parameter. */
double peri_yield_slopes(peri_likelihood *model, const peri_yield *yield, const double *values,
                         double *slopes);

/* -log L, measured from the saturated model; infinite if a bin with data expects none. Unless
 * `gradient` is NULL, fills it and the full Hessian, by rows. */
double peri_nll(peri_likelihood *model, const double *data, const double *values, double *gradient,
                double *hessian);
