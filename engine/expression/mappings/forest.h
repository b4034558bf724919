/* Boosted decision trees, as XGBoost saves and evaluates them: in single precision. */
#pragma once

#include "expression/mappings/members.h"

peri_mapping *peri_xgboost_read(const peri_json *file, const char *path,
                                const peri_model_choice *choice, peri_error *error);

/* The rest is what the reader and the evaluator share. */

/* Rows are evaluated so many at a time. Each input then has two columns: one in which a missing
 * value is NaN, and so goes left at a split, and one in which it is infinite, and goes right. */
enum { PERI_FOREST_BLOCK = 64 };

/* A row goes on to `left`, or to the node after that if its value is at least the threshold. A leaf
 * has the threshold NaN and is its own `left`, so that a walk needs no branch. */
typedef struct peri_tree_node {
    float threshold;
    uint32_t column; /* where it starts in the block */
    uint32_t left;
    float leaf;
} peri_tree_node;

/* The categories that go right, sorted. NULL for a split on a number. */
typedef struct peri_tree_split {
    const float *categories;
    size_t count;
} peri_tree_split;

typedef struct peri_tree {
    const peri_tree_node *nodes;
    const peri_tree_split *splits; /* one for each node; NULL if none is by category */
    size_t depth, margin;          /* the margin that it adds to */
} peri_tree;

typedef enum peri_forest_link {
    PERI_LINK_NONE,
    PERI_LINK_LOGISTIC,
    PERI_LINK_EXPONENTIAL,
    PERI_LINK_STEP,
    PERI_LINK_SOFTMAX, /* these two alone need more than one margin */
    PERI_LINK_ARGMAX,
} peri_forest_link;

typedef struct peri_forest {
    peri_mapping mapping;
    peri_forest_link link;
    size_t n_trees, n_margins, wanted;
    peri_tree *trees;
    float *intercepts;
} peri_forest;

int peri_category_order(const void *first, const void *second);
void peri_forest_apply(const peri_mapping *mapping, const peri_application *application);
