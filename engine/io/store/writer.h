/* Writing an event store. Each column is spooled to a nameless file as events come, and the store
 * is put together at the end, when each column's length and narrowest exact type are known. */
#pragma once

#include "kinematics/batch.h"

typedef struct peri_store_writer peri_store_writer;

typedef struct peri_store_part {
    const char *variation; /* NULL for the nominal objects, which come first */
    peri_batch *batch;
} peri_store_part;

/* `bulky` keeps tracks, towers and constituents. NULL on failure. */
peri_store_writer *peri_store_create(const char *path, size_t n_weights, bool bulky,
                                     peri_error *error);

/* Appends some events of a block. `weights` has n_weights for every event of the block, and
 * `groups` one number, unless it is NULL. */
bool peri_store_append(peri_store_writer *writer, const peri_store_part *parts, size_t n_parts,
                       const uint32_t *events, size_t n_events, const double *weights,
                       const uint64_t *groups, peri_error *error);

/* Writes the store, with `meta` as its description, and only then gives it its name. */
bool peri_store_finish(peri_store_writer *writer, const char *meta, peri_error *error);

void peri_store_writer_free(peri_store_writer *writer);
