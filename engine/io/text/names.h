/* A list of weight names. A zeroed list is empty. */
#pragma once

#include "core/array.h"

typedef struct peri_names {
    peri_text text;            /* the names, each ended by a NUL */
    PERI_ARRAY(size_t) starts; /* and one past the last */
    PERI_ARRAY(size_t) sorted;
    size_t count;
} peri_names;

/* These are false if memory runs out. */
bool peri_names_add(peri_names *names, const char *name, size_t length);
bool peri_names_sort(peri_names *names);

/* The index of a name in a list that has been sorted, or `count`. */
size_t peri_names_find(const peri_names *names, const char *name);

/* Makes one name, with blanks in it, of a list that is not empty. */
void peri_names_join(peri_names *names);

bool peri_names_equal(const peri_names *a, const peri_names *b);
void peri_names_clear(peri_names *names);
void peri_names_free(peri_names *names);

static inline const char *peri_names_at(const peri_names *names, size_t i) {
    return names->text.items + names->starts.items[i];
}

static inline size_t peri_names_length(const peri_names *names, size_t i) {
    return names->starts.items[i + 1] - names->starts.items[i] - 1;
}

/* How surely a name marks the nominal weight: lower is surer, and SIZE_MAX is not at all. */
size_t peri_nominal_rank(const char *name);

/* The index of the name that marks it most surely, or 0. */
size_t peri_nominal_index(const peri_names *names);
