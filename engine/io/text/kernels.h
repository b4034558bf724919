/* The scanners' inner loops, in a portable and a vector form that give the same results. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "kinematics/event.h"

typedef struct peri_kernels {
    const char *name;

    size_t (*count_lines)(const char *text, const char *end);

    /* The first place where `first` is followed by `second`, or `end`. */
    const char *(*find_pair)(const char *text, const char *end, char first, char second);

    /* The start of the next line that is not a HepMC3 attribute of a particle or a vertex. */
    const char *(*skip_attributes)(const char *line);

    /* Reads a HepMC3 particle line laid out as the library writes it, and gives the next line.
     * For any other layout it gives NULL, and the general scanner takes over. With `sparse`, it
     * checks every number but converts only those that peri_detector_reads. May itself be NULL. */
    const char *(*read_particle)(const char *line, bool sparse, int32_t *id, int32_t *parent,
                                 peri_particle *particle);

    /* The same for an LHE particle whose reals all have one precision, up to the end of its mass.
     */
    const char *(*read_parton)(const char *line, int32_t parents[2], peri_particle *particle);
} peri_kernels;

extern const peri_kernels peri_portable_kernels;

/* The widest that this processor runs. */
const peri_kernels *peri_best_kernels(void);
