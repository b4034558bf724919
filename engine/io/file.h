/* Event files as sources: HepMC 2 and 3, LHE, LHCO and HEPEVT text; plain, gzip, zstd, xz or
 * bzip2; from a file or a pipe. The contents tell which, never the name. */
#pragma once

#include "io/source.h"

/* Limits for one event, far above real use. */
enum {
    PERI_MAX_FILE_PARTICLES = 2000000,
    PERI_MAX_FILE_WEIGHTS = 10000,
    PERI_MAX_FILE_PROCESSES = 10000,
    PERI_MAX_LINE_BYTES = 16 << 20,
    PERI_MAX_EVENT_BYTES = 512 << 20,
};

typedef enum peri_units { PERI_UNITS_STATED, PERI_UNITS_GEV, PERI_UNITS_MEV } peri_units;

/* Zeros are the defaults. */
typedef struct peri_file_options {
    peri_units units;             /* of the file's momenta, whatever it states */
    bool portable;                /* use no vector instructions */
    size_t chunk_bytes;           /* of text in a chunk */
    bool (*is_interrupted)(void); /* once this is true, a pipe is not waited for */
} peri_file_options;

/* "-" is standard input, and `options` may be NULL. NULL on failure. */
peri_source *peri_file_open(const char *path, const peri_file_options *options, peri_error *error);

/* "gzip", "zstd", "xz", "bzip2", "UTF-16" or "none"; NULL if the source is not such a file. */
const char *peri_file_compression(const peri_source *source);
