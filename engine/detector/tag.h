/* Tagging by chance. Each object has a uniform draw, and is tagged if that is below its chance.
 * Working points that share their draws therefore nest, and so do variations of a rate. */
#pragma once

#include "kinematics/batch.h"

enum { PERI_MAX_TAG_RULES = 8, PERI_MAX_TAG_WINDOWS = 8 };

typedef enum peri_tag_class {
    PERI_TAG_B,
    PERI_TAG_C,
    PERI_TAG_TAU,
    PERI_TAG_LIGHT,
    PERI_TAG_CLASSES,
} peri_tag_class;

/* A rule applies to an object whose fields all lie within its windows, the ends included. */
typedef struct peri_tag_rule {
    size_t n_windows;
    struct {
        char field[PERI_NAME_SIZE];
        double low, high;
    } windows[PERI_MAX_TAG_WINDOWS];
    double rates[PERI_TAG_CLASSES]; /* NaN for one that `rate` computes */
} peri_tag_rule;

/* An object's chance is the rate of the first rule that applies, times a scale; else zero. */
typedef struct peri_tagger {
    size_t n_rules;
    peri_tag_rule rules[PERI_MAX_TAG_RULES];
    double scales[PERI_TAG_CLASSES];
    double (*rate)(void *state, size_t rule, peri_tag_class flavour, double pt, double eta);
    void *state;
} peri_tagger;

/* Fills one chance for each row. The batch must stay as it is during calls of `rate`. */
bool peri_tag_chances(const peri_tagger *tagger, peri_batch *batch, peri_collection *collection,
                      double *chances, peri_error *error);

/* Fills one draw for each row. It depends on the event's key, `stream` and the object's direction,
 * so it survives a change of the energy scale. */
bool peri_tag_draw(peri_batch *batch, peri_collection *collection, const char *stream,
                   double *draws, peri_error *error);

/* Tag weighting: alters the draws so that rare numbers of tags come often, and multiplies each
 * event's tag weight by what keeps every expectation as it was. */
bool peri_tag_enrich(peri_batch *batch, const peri_collection *collection, const char *stream,
                     const double *chances, double *draws, peri_error *error);
