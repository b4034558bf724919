/* The nodes of an expression that read a field of an object, or sum up a list. */
#include <string.h>

#include "core/indices.h"
#include "expression/parts.h"
#include "kinematics/gather.h"

PERI_INLINE void tag_fields(const uint8_t *of_objects, size_t n, uint8_t *restrict tags) {
    for (size_t i = 0; i < n; i++)
        tags[i] = of_objects[i] == PERI_NIL ? PERI_MISSING : of_objects[i];
}

PERI_VECTORISED static void read_column(const peri_node *node, size_t n, peri_values objects,
                                        peri_values out) {
    uint8_t *restrict tags = out.tags;
    const double *numbers = out.numbers;
    if (node->operands[0]->collection->n_rows)
        peri_gather_numbers(node->column, objects.rows, n, out.numbers);
    else
        memset(out.numbers, 0, n * sizeof *out.numbers);
    tag_fields(objects.tags, n, tags);
    if (node->column->kind == PERI_FLAG)
        for (size_t i = 0; i < n; i++)
            tags[i] = peri_verdict(tags[i], numbers[i] != 0);
}

static void read_vectors(const peri_collection *collection, size_t n, peri_values objects,
                         peri_values out) {
    if (collection->n_rows)
        peri_gather_vectors(collection, objects.rows, n, out.vectors);
    else
        memset(out.vectors, 0, n * sizeof *out.vectors);
    tag_fields(objects.tags, n, out.tags);
}

static void add_vectors(peri_evaluator *evaluator, const peri_collection *collection, size_t n,
                        peri_values list, peri_p4 *restrict totals) {
    peri_p4 *vectors = peri_scratch(evaluator, peri_p4, list.n_items);
    peri_gather_vectors(collection, list.rows, list.n_items, vectors);
    memset(totals, 0, n * sizeof *totals);
    for (size_t i = 0; i < list.n_items; i++)
        totals[list.owners[i]] = peri_p4_add(totals[list.owners[i]], vectors[i]);
}

/* The least or greatest of each lane's values; nil if it has none. */
static void find_extremes(bool least, size_t n, peri_values list, const double *values,
                          uint8_t *restrict has_any, peri_values out) {
    const uint32_t *owners = list.owners;
    double *restrict results = out.numbers;
    memset(has_any, 0, n);
    for (size_t i = list.n_items; i-- > 0;) { /* backwards, so that each starts from its first */
        results[owners[i]] = values[i];
        has_any[owners[i]] = 1;
    }
    if (least)
        for (size_t i = 0; i < list.n_items; i++)
            results[owners[i]] = values[i] < results[owners[i]] ? values[i] : results[owners[i]];
    else
        for (size_t i = 0; i < list.n_items; i++)
            results[owners[i]] = values[i] > results[owners[i]] ? values[i] : results[owners[i]];
    for (size_t i = 0; i < n; i++)
        out.tags[i] = out.tags[i] | has_any[i] ? out.tags[i] : PERI_NIL;
}

peri_values peri_evaluate_each(peri_evaluator *evaluator, const peri_node *node, peri_values list,
                               peri_lanes *lanes, uint8_t *tags) {
    peri_lanes of_items = peri_item_lanes(list, lanes);
    const peri_values items = evaluator->evaluate(evaluator, node, &of_items);
    if (peri_highest_tag(items.tags, list.n_items) != PERI_VALUE)
        for (size_t i = 0; i < list.n_items; i++)
            tags[list.owners[i]] = peri_need_both(tags[list.owners[i]], items.tags[i]);
    return items;
}

static void fold(peri_evaluator *evaluator, const peri_node *node, peri_lanes *lanes,
                 peri_values list, peri_values out) {
    const size_t n = lanes->count;
    const double *values =
        peri_evaluate_each(evaluator, node->operands[1], list, lanes, out.tags).numbers;
    const double start = node->operation == PERI_OP_product;
    for (size_t i = 0; i < n; i++)
        out.numbers[i] = start;
    if (node->operation == PERI_OP_sum)
        for (size_t i = 0; i < list.n_items; i++)
            out.numbers[list.owners[i]] += values[i];
    else if (node->operation == PERI_OP_product)
        for (size_t i = 0; i < list.n_items; i++)
            out.numbers[list.owners[i]] *= values[i];
    else
        find_extremes(node->operation == PERI_OP_least, n, list, values,
                      peri_scratch(evaluator, uint8_t, n), out);
}

PERI_VECTORISED static void take_differences(const uint32_t *starts, size_t n,
                                             double *restrict counts) {
    for (size_t i = 0; i < n; i++)
        counts[i] = (int32_t)(starts[i + 1] - starts[i]);
}

static void count_all(const uint32_t *offsets, const uint32_t *events, size_t n,
                      double *restrict counts) {
    if (peri_indices_are_run(events, n))
        take_differences(offsets + events[0], n, counts);
    else
        for (size_t i = 0; i < n; i++)
            counts[i] = (int32_t)(offsets[events[i] + 1] - offsets[events[i]]);
}

static void count(peri_evaluator *evaluator, const peri_node *operand, peri_lanes *lanes,
                  peri_values out) {
    const size_t n = lanes->count;
    memset(out.tags, PERI_VALUE, n);
    if (operand->operation == PERI_OP_all) {
        count_all(peri_offsets_of(evaluator, operand), peri_lane_events(evaluator, lanes), n,
                  out.numbers);
    } else if (!peri_count_by_mask(evaluator, operand, lanes, out.numbers)) {
        const peri_values list = evaluator->evaluate(evaluator, operand, lanes);
        memcpy(out.tags, list.tags, n);
        take_differences(peri_lane_starts(evaluator, list.owners, list.n_items, n), n, out.numbers);
    }
}

void peri_evaluate_reduction(peri_evaluator *evaluator, const peri_node *node, peri_lanes *lanes,
                             peri_values out) {
    const peri_operation operation = node->operation;
    peri_collection *collection = node->operands[0]->collection;
    const size_t n = lanes->count;
    if (operation == PERI_OP_length) {
        count(evaluator, node->operands[0], lanes, out);
        return;
    }
    if (operation == PERI_OP_nearest) {
        peri_evaluate_nearest(evaluator, node, lanes, out);
        return;
    }
    const peri_values objects = evaluator->evaluate(evaluator, node->operands[0], lanes);
    if (out.vectors)
        peri_evaluator_load_kinematics(evaluator, collection);
    if (operation == PERI_OP_column) {
        peri_evaluator_load(evaluator, collection, node->column);
        read_column(node, n, objects, out);
    } else if (operation == PERI_OP_vector) {
        read_vectors(collection, n, objects, out);
    } else {
        memcpy(out.tags, objects.tags, n);
        if (out.vectors)
            add_vectors(evaluator, collection, n, objects, out.vectors);
        else
            fold(evaluator, node, lanes, objects, out);
    }
}
