/* Generated events as a source. Event N depends on the seed and on N alone. */
#pragma once

#include "generate/generator.h"
#include "io/source.h"

/* Gives each event its chance to be kept. One that is kept has its weight divided by that, so any
 * chance above zero leaves every yield as it would be without the filter. */
typedef struct peri_filter {
    void *context; /* the source frees it with free() */
    /* Each chunk has a state of its own. NULL on failure. */
    void *(*open)(void *context, peri_error *error);
    bool (*chance)(void *state, const peri_hard_event *event, double sqrts, double *chance,
                   peri_error *error);
    void (*close)(void *state);
} peri_filter;

typedef struct peri_generation {
    const char *name;
    uint64_t events; /* that are kept; those that a filter drops come as vetoed events besides */
    uint64_t seed;
    peri_generator *generator; /* NULL if the shower makes the hard process too */
    peri_pdf *pdf;
    peri_filter filter;        /* zeroed for none */
    const char *const *shower; /* the bridge's program and arguments, or NULL */
} peri_generation;

/* Takes over the generator, the densities and the filter's context, even if it fails. */
peri_source *peri_generation_open(const peri_generation *generation, peri_error *error);

bool peri_is_generation(const peri_source *source);

/* The hard process of the event that a chunk of an unshowered source gave last. */
const peri_hard_event *peri_generation_hard_event(const peri_chunk *chunk);
