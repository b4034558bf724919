/* A mapping is a function that a file defines: a correction or a trained model. It takes numbers
 * and strings, gives a number, and is applied to many rows at once. A row's result has the same
 * bits whatever rows come with it. Once read, a mapping is constant, and threads share it. */
#pragma once

#include <math.h>
#include <stdatomic.h>

#include "core/arena.h"

enum { PERI_MAX_MAPPING_INPUTS = 1000 };

typedef enum peri_input_kind {
    PERI_INPUT_REAL,
    PERI_INPUT_WHOLE,
    PERI_INPUT_STRING,
} peri_input_kind;

typedef struct peri_mapping_input {
    const char *name; /* NULL if the file gives none */
    peri_input_kind kind;
} peri_mapping_input;

/* A number for each row, or one string for all. */
typedef struct peri_operand {
    const double *numbers;
    const char *text;
} peri_operand;

typedef struct peri_application {
    const peri_operand *operands; /* one for each input, with values that it admits */
    size_t n_rows;
    double *results;
    bool *refused;       /* all false at first; set for each row that has no result */
    peri_error *why;     /* of a refusal; NULL if nobody asks */
    peri_arena *scratch; /* the caller gives back what is taken */
} peri_application;

/* The first member of each kind's own struct. */
typedef struct peri_mapping {
    const char *title; /* for messages: the file, and the name in it */
    const char *doubt; /* what the user is to be warned of, or NULL */
    size_t n_inputs;
    peri_mapping_input *inputs;
    void (*apply)(const struct peri_mapping *mapping, const peri_application *application);
    /* Optional. False if the strings among the operands leave no row a result. */
    bool (*vet)(const struct peri_mapping *mapping, const peri_operand *operands, peri_error *why);
    void (*close)(struct peri_mapping *mapping); /* optional; for what is not in `memory` */
    peri_arena memory;
    atomic_size_t holders;
} peri_mapping;

/* What a script chooses of a trained model. Zero or NULL where it says nothing. */
typedef struct peri_model_choice {
    const char *output;
    size_t index; /* among the output's values, from 1 */
    size_t rounds;
} peri_model_choice;

static inline bool peri_input_admits(peri_input_kind kind, double value) {
    return kind == PERI_INPUT_REAL || (value == floor(value) && fabs(value) < 0x1p53);
}

static inline peri_mapping *peri_mapping_hold(peri_mapping *mapping) {
    mapping->holders++;
    return mapping;
}

/* Frees it, if this was its last holder. Takes NULL too. */
void peri_mapping_release(peri_mapping *mapping);
