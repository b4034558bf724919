/* The first look at a file: its format, its header, and the weights of its first event. */
#pragma once

#include "io/text/window.h"

typedef struct peri_opening {
    const peri_format *format;
    const peri_kernels *kernels;
    peri_header header;
    size_t first_event; /* its offset */
    peri_names labels;
    PERI_ARRAY(const char *) weight_names;
} peri_opening;

/* Reads into `window`, which is at the start of the file. `kernels` and `header.units` are set
 * beforehand. Messages name the file as `name`. */
bool peri_opening_read(peri_opening *opening, peri_window *window, const char *name,
                       peri_error *error);
void peri_opening_free(peri_opening *opening);
