/* Corrections in correctionlib's schema 2. */
#pragma once

#include "expression/mappings/formula.h"
#include "expression/mappings/network.h"

enum { PERI_MAX_CORRECTION_INPUTS = 64 };

/* Counts the file's corrections. `names`, unless it is NULL, gets those, which point into it. */
bool peri_correction_names(const peri_json *file, const char *path, const char **names,
                           size_t *count, peri_error *error);

/* Reads the one of that name, and of the others only those that it is made of. */
peri_mapping *peri_correction_read(const peri_json *file, const char *path, const char *name,
                                   peri_error *error);

/* The rest is what the reader and the evaluator share. An input is known by its place among those
 * of the whole correction, also within the parts of a compound one. */

typedef enum peri_content_kind {
    PERI_CONTENT_BINNING,
    PERI_CONTENT_CATEGORY,
    PERI_CONTENT_FORMULA,
    PERI_CONTENT_TRANSFORM,
    PERI_CONTENT_RANDOM,
    PERI_CONTENT_NETWORK,
} peri_content_kind;

typedef enum peri_flow_rule {
    PERI_FLOW_CLAMP,
    PERI_FLOW_WRAP,
    PERI_FLOW_ERROR,
    PERI_FLOW_CONTENT,
} peri_flow_rule;

typedef enum peri_draw_rule {
    PERI_DRAW_STDFLAT,
    PERI_DRAW_STDNORMAL,
    PERI_DRAW_NORMAL,
} peri_draw_rule;

typedef struct peri_content {
    const struct peri_content_node *node; /* NULL for a plain number */
    double number;
} peri_content;

typedef struct peri_content_axis {
    size_t input, n_bins;
    double low, high;
    const double *edges; /* NULL if they are evenly spaced */
} peri_content_axis;

typedef struct peri_content_key {
    const char *text; /* NULL for a number */
    double number;
    peri_content content;
} peri_content_key;

typedef struct peri_content_node {
    peri_content_kind kind;
    size_t count;                  /* of axes, keys or inputs */
    size_t input;                  /* of a category or a transform */
    const peri_content *otherwise; /* for what is in no bin or category; may be NULL */
    union {
        struct {
            const peri_content_axis *axes;
            const peri_content *bins; /* the last axis runs fastest */
            size_t n_bins;
            peri_flow_rule flow;
        };
        const peri_content_key *keys; /* sorted */
        struct {
            peri_content rule, transformed;
        };
        struct {
            peri_formula formula; /* of a network, it takes the outputs */
            const double *parameters;
            const size_t *inputs; /* of a network, or a random number */
            const peri_network *network;
            peri_draw_rule draw;
        };
    };
} peri_content_node;

/* A plain correction is a compound one of a single part. */
typedef struct peri_correction {
    peri_mapping mapping;
    size_t n_parts, n_updated;
    peri_content *parts;
    const size_t *updated;    /* the inputs that each part's result changes for the next */
    char input_op, output_op; /* '+', '*', '/', or 'l' for the last */
} peri_correction;

int peri_content_key_order(const void *first, const void *second);
void peri_correction_apply(const peri_mapping *mapping, const peri_application *application);
bool peri_correction_vet(const peri_mapping *mapping, const peri_operand *operands,
                         peri_error *why);
