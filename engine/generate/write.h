/* Runs a generated source to its end on several threads, and writes its events in order. */
#pragma once

#include <stdatomic.h>

#include "io/source.h"

typedef enum peri_write_format {
    PERI_WRITE_NOTHING, /* only the totals are wanted */
    PERI_WRITE_LHE,     /* of an unshowered source */
    PERI_WRITE_HEPMC3,
} peri_write_format;

typedef struct peri_write_job {
    peri_write_format format;
    const char *path;        /* its ending may ask for compression */
    const char *lhe_header;  /* all that comes before the first event */
    double lhe_unit;         /* the weight that an event of weight 1 is written with */
    double xsec, xsec_error; /* replace the source's in HepMC, unless they are NaN */
    size_t threads;
    const atomic_bool *stop;
} peri_write_job;

typedef struct peri_write_totals {
    uint64_t kept, vetoed;
    double kept_weight, kept_weight2, all_weight, largest_weight;
    double xsec, xsec_error; /* as the source states them */
} peri_write_totals;

/* The file appears whole or not at all, and is the same for any number of threads. */
bool peri_generation_write(peri_source *source, const peri_write_job *job,
                           peri_write_totals *totals, peri_error *error);
