/* ROOT trees as a source of reconstructed objects. Copies of scripts/bridges/root.py, one for each
 * thread, read them with uproot; that script describes the messages. */
#pragma once

#include "io/source.h"

/* `words` start the bridge, and end with NULL. NULL on failure. */
peri_source *peri_root_open(const char *path, const char *const *words, peri_error *error);

/* What the bridge says of the file that such a source reads, as JSON. */
const char *peri_root_description(const peri_source *source);
