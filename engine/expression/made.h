/* Collections that an expression makes for itself, by joining two or by reclustering one. Each
 * belongs to its node, and has only the rows of that node's last evaluation. */
#pragma once

#include "expression/expression.h"

/* The collection of a node that gives objects, other than the one under test or the outer one. Its
 * operands are set. NULL if there is none of that name, or no memory. */
peri_collection *peri_node_collection(peri_node *node, peri_batch *batch, const char *name);

/* As peri_collection_find; but a joined collection gains the columns that both its parts have. */
peri_column *peri_node_column(peri_collection *collection, const char *name);

void peri_node_free(peri_node *node);

static inline bool peri_is_made(const peri_collection *collection) {
    return !collection->name[0];
}
