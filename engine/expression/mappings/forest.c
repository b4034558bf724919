/* Evaluating boosted trees. */
#include "expression/mappings/forest.h"

#include <stdlib.h>
#include <string.h>

#include "core/vector.h"

/* So many rows walk a tree side by side, and each hides the others' wait for memory. */
enum { BLOCK = PERI_FOREST_BLOCK, ABREAST = 8, SHALLOW = 8 };

PERI_INLINE uint32_t step_down(const peri_tree_node *node, const float *row) {
    return node->left + (row[node->column] >= node->threshold);
}

static void walk_abreast(const peri_tree *tree, const float *columns, float *margins) {
    const peri_tree_node *nodes = tree->nodes;
    size_t at[ABREAST] = {0};
    for (size_t level = 1; level <= tree->depth; level++) {
#pragma GCC unroll 8
        for (size_t i = 0; i < ABREAST; i++)
            at[i] = step_down(&nodes[at[i]], columns + i);
        if (level < SHALLOW)
            continue;
        bool arrived = true;
#pragma GCC unroll 8
        for (size_t i = 0; i < ABREAST; i++)
            arrived &= nodes[at[i]].left == at[i];
        if (arrived)
            break;
    }
#pragma GCC unroll 8
    for (size_t i = 0; i < ABREAST; i++)
        margins[i] += nodes[at[i]].leaf;
}

int peri_category_order(const void *first, const void *second) {
    const float a = *(const float *)first, b = *(const float *)second;
    return (a > b) - (a < b);
}

/* XGBoost takes the whole part of a category, and sends one that it does not know to the left. */
static bool goes_right(const peri_tree_split *split, const float *row, uint32_t column) {
    const float value = row[column & ~(uint32_t)BLOCK];
    if (!(value >= 0))
        return isnan(value) && column & BLOCK;
    const float category = (float)(value < 0x1p24F ? (int32_t)value : -1),
                *found = split->categories;
    for (size_t left = split->count; left > 1; left -= left / 2)
        found += found[left / 2] <= category ? left / 2 : 0;
    return split->count > 0 && *found == category;
}

static void walk_by_category(const peri_tree *tree, const float *columns, float *margins) {
    uint32_t at[ABREAST] = {0};
    for (size_t level = 0; level < tree->depth; level++)
        for (size_t i = 0; i < ABREAST; i++) {
            const peri_tree_node *node = &tree->nodes[at[i]];
            const peri_tree_split *split = &tree->splits[at[i]];
            at[i] = split->categories ? node->left + goes_right(split, columns + i, node->column)
                                      : step_down(node, columns + i);
        }
    for (size_t i = 0; i < ABREAST; i++)
        margins[i] += tree->nodes[at[i]].leaf;
}

/* A row's margins lie a block apart. */
static double linked(const peri_forest *forest, const float *margins) {
    switch (forest->link) {
    case PERI_LINK_NONE: return *margins;
    case PERI_LINK_LOGISTIC: return 1 / (1 + expf(-*margins));
    case PERI_LINK_EXPONENTIAL: return expf(*margins);
    case PERI_LINK_STEP: return *margins > 0;
    default: break;
    }
    size_t best = 0;
    for (size_t k = 1; k < forest->n_margins; k++)
        best = margins[k * BLOCK] > margins[best * BLOCK] ? k : best;
    if (forest->link == PERI_LINK_ARGMAX)
        return (double)best;
    double sum = 0;
    for (size_t k = 0; k < forest->n_margins; k++)
        sum += expf(margins[k * BLOCK] - margins[best * BLOCK]);
    return expf(margins[forest->wanted * BLOCK] - margins[best * BLOCK]) / (float)sum;
}

static void fill_columns(const peri_application *application, size_t n_inputs, size_t first,
                         size_t count, float *columns) {
    for (size_t k = 0; k < n_inputs; k++, columns += (size_t)2 * BLOCK) {
        const double *numbers = application->operands[k].numbers + first;
        for (size_t i = 0; i < count; i++) {
            columns[i] = (float)numbers[i];
            columns[BLOCK + i] = isnan(columns[i]) ? INFINITY : columns[i];
        }
        for (size_t i = count; i % ABREAST; i++)
            columns[i] = columns[BLOCK + i] = 0;
    }
}

void peri_forest_apply(const peri_mapping *mapping, const peri_application *application) {
    const peri_forest *forest = (const peri_forest *)mapping;
    float *margins = peri_arena_take(
        application->scratch, (forest->n_margins + 2 * mapping->n_inputs) * BLOCK * sizeof(float));
    if (!margins) {
        memset(application->refused, true, application->n_rows);
        if (application->why)
            (void)peri_out_of_memory(application->why);
        return;
    }
    float *columns = margins + forest->n_margins * BLOCK;
    for (size_t first = 0; first < application->n_rows; first += BLOCK) {
        const size_t left = application->n_rows - first, count = left < BLOCK ? left : BLOCK;
        fill_columns(application, mapping->n_inputs, first, count, columns);
        for (size_t i = 0; i < forest->n_margins * BLOCK; i++)
            margins[i] = forest->intercepts[i / BLOCK];
        for (const peri_tree *tree = forest->trees; tree < forest->trees + forest->n_trees; tree++)
            for (size_t i = 0; i < count; i += ABREAST) {
                float *sums = margins + tree->margin * BLOCK + i;
                if (tree->splits)
                    walk_by_category(tree, columns + i, sums);
                else
                    walk_abreast(tree, columns + i, sums);
            }
        for (size_t i = 0; i < count; i++)
            application->results[first + i] = linked(forest, margins + i);
    }
}
