/* Files that appear whole or not at all. The data goes to an unnamed file in the target's folder,
 * so a killed process leaves nothing behind, and an earlier file stands until the commit. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "core/error.h"

typedef struct peri_output peri_output;

/* "-" is standard output. That, pipes and devices are written in place. NULL on failure. */
peri_output *peri_output_open(const char *path, peri_error *error);
bool peri_output_write(peri_output *output, const void *bytes, size_t size, peri_error *error);

/* Gives the file its name. Frees `output`, whatever the outcome. */
bool peri_output_commit(peri_output *output, peri_error *error);

/* Drops the data and frees `output`, which may be NULL. */
void peri_output_discard(peri_output *output);

/* A nameless file for reading and writing, in the folder of `path`: its descriptor, or -1. */
int peri_scratch_file(const char *path, peri_error *error);
