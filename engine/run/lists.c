/* The nodes of an expression that deal with objects and lists of them. */
#include <string.h>

#include "run/evaluator.h"

static uint8_t *good_tags(peri_evaluator *evaluator, size_t count) {
    return memset(peri_scratch(evaluator, uint8_t, count), PERI_VALUE, count);
}

static const uint32_t *offsets_of(peri_evaluator *evaluator, const peri_node *node) {
    peri_evaluator_load(evaluator, node->collection, NULL);
    return node->collection->offsets.items;
}

peri_values peri_all_objects(peri_evaluator *evaluator, const peri_node *node, peri_lanes *lanes) {
    enum {
        STRIDE = 16
    }; /* writing past each event's end spares a branch that is hard to predict */
    const uint32_t *offsets = offsets_of(evaluator, node);
    const uint32_t *events = peri_lane_events(evaluator, lanes);
    peri_values list = {.tags = good_tags(evaluator, lanes->count)};
    for (size_t i = 0; i < lanes->count; i++)
        list.n_items += offsets[events[i] + 1] - offsets[events[i]];
    uint32_t *rows = list.rows = peri_scratch(evaluator, uint32_t, list.n_items + STRIDE);
    uint32_t *owners = list.owners = peri_scratch(evaluator, uint32_t, list.n_items + STRIDE);
    for (uint32_t i = 0; i < lanes->count; i++) {
        const uint32_t first = offsets[events[i]], count = offsets[events[i] + 1] - first;
        for (uint32_t done = 0; done == 0 || done < count; done += STRIDE) {
            for (uint32_t k = 0; k < STRIDE; k++)
                rows[(size_t)done + k] = first + done + k;
            for (uint32_t k = 0; k < STRIDE; k++)
                owners[(size_t)done + k] = i;
        }
        rows += count;
        owners += count;
    }
    return list;
}

/* Keeps the items that pass. The right side of an `and` sees only what the left has kept. */
static void narrow(peri_evaluator *evaluator, const peri_node *test, peri_values *list,
                   peri_lanes *lanes) {
    if (test->operation == PERI_OP_both) {
        narrow(evaluator, test->operands[0], list, lanes);
        narrow(evaluator, test->operands[1], list, lanes);
        return;
    }
    const peri_arena_mark mark = evaluator->arena->top;
    peri_lanes items = peri_item_lanes(*list, lanes);
    const uint8_t *tags = peri_evaluate_node(evaluator, test, &items).tags;
    uint32_t *rows = list->rows, *owners = list->owners;
    size_t kept = 0;
    for (size_t i = 0; i < items.count; i++) {
        const uint32_t row = rows[i], owner = owners[i];
        if (tags[i] >= PERI_MISSING)
            list->tags[owner] = peri_need_both(list->tags[owner], tags[i]);
        rows[kept] = row;
        owners[kept] = owner;
        kept += peri_is_true(tags[i]);
    }
    list->n_items = kept;
    evaluator->arena->top = mark;
}

/* Lanes without an object point at row 0, so that reading a column needs no branch. */
static void pick_at_fixed_place(peri_evaluator *evaluator, const peri_node *node, uint32_t place,
                                peri_lanes *lanes, peri_values out) {
    const uint32_t *offsets = offsets_of(evaluator, node);
    const uint32_t *events = peri_lane_events(evaluator, lanes);
    uint8_t *restrict tags = out.tags;
    uint32_t *restrict rows = out.rows;
    for (size_t i = 0, n = lanes->count; i < n; i++) {
        const uint32_t row = offsets[events[i]] + place - 1, found = row < offsets[events[i] + 1];
        rows[i] = row * found;
        tags[i] = (uint8_t)(!found * PERI_NIL);
    }
}

static void pick_from_list(peri_values list, peri_values places, size_t n, peri_values out) {
    for (size_t i = 0, next = 0; i < n; i++) {
        const size_t first = next;
        while (next < list.n_items && list.owners[next] == i)
            next++;
        const double at = places.numbers[i];
        const uint8_t tag = peri_need_both(list.tags[i], places.tags[i]);
        const bool found = !tag && at >= 1 && at <= (double)(next - first) && at == (uint32_t)at;
        out.rows[i] = found ? list.rows[first + (uint32_t)at - 1] : 0;
        out.tags[i] = found || tag ? tag : PERI_NIL;
    }
}

static peri_values pick(peri_evaluator *evaluator, const peri_node *node, peri_lanes *lanes) {
    const peri_values out = {.tags = peri_scratch(evaluator, uint8_t, lanes->count),
                             .rows = peri_scratch(evaluator, uint32_t, lanes->count)};
    const peri_arena_mark mark = evaluator->arena->top;
    const peri_node *list = node->operands[0], *index = node->operands[1];
    const double place = !list ? 1 : index->operation == PERI_OP_constant ? index->constant : 0;
    if ((!list || list->operation == PERI_OP_all) && place >= 1 && place <= INT32_MAX &&
        place == floor(place))
        pick_at_fixed_place(evaluator, node, (uint32_t)place, lanes, out);
    else
        pick_from_list(peri_evaluate_objects(evaluator, list, lanes),
                       peri_evaluate_node(evaluator, index, lanes), lanes->count, out);
    evaluator->arena->top = mark;
    return out;
}

peri_values peri_evaluate_objects(peri_evaluator *evaluator, const peri_node *node,
                                  peri_lanes *lanes) {
    switch (node->operation) {
    case PERI_OP_all: return peri_all_objects(evaluator, node, lanes);
    case PERI_OP_self:
        return (peri_values){.tags = good_tags(evaluator, lanes->count), .rows = lanes->rows};
    case PERI_OP_filter: {
        peri_values list;
        if (peri_filter_by_mask(evaluator, node, lanes, &list))
            return list;
        list = peri_evaluate_objects(evaluator, node->operands[0], lanes);
        narrow(evaluator, node->operands[1], &list, lanes);
        return list;
    }
    case PERI_OP_index:
    case PERI_OP_single: return pick(evaluator, node, lanes);
    default: return peri_evaluate_search(evaluator, node, lanes);
    }
}

static void read_column(peri_evaluator *evaluator, const peri_node *node, size_t n,
                        peri_values objects, peri_values out) {
    peri_collection *collection = node->operands[0]->collection;
    peri_evaluator_load(evaluator, collection, node->column);
    const peri_column column = *node->column;
    uint8_t *restrict tags = out.tags;
    if (collection->n_rows == 0)
        memset(out.numbers, 0, n * sizeof *out.numbers);
    else if (column.type == PERI_F32) /* the usual type, without a choice for each row */
        for (size_t i = 0; i < n; i++)
            out.numbers[i] = ((const float *)column.data)[objects.rows[i]];
    else
        for (size_t i = 0; i < n; i++)
            out.numbers[i] = peri_column_at(&column, objects.rows[i]);
    for (size_t i = 0; i < n; i++)
        tags[i] = objects.tags[i] == PERI_NIL ? PERI_MISSING : objects.tags[i];
    for (size_t i = 0; column.kind == PERI_FLAG && i < n; i++)
        tags[i] = peri_verdict(tags[i], out.numbers[i] != 0);
}

static void fold(peri_operation operation, peri_values list, peri_values items, peri_values out) {
    for (size_t i = 0; i < list.n_items; i++) {
        const uint32_t lane = list.owners[i];
        const double value = items.numbers[i];
        double *result = &out.numbers[lane];
        if (operation == PERI_OP_sum) {
            *result += value;
        } else if (out.tags[lane] == PERI_NIL) {
            out.tags[lane] = PERI_VALUE;
            *result = value;
        } else if (operation == PERI_OP_least ? value < *result : value > *result) {
            *result = value;
        }
        out.tags[lane] = peri_need_both(out.tags[lane], items.tags[i]);
    }
}

static void nearest(peri_evaluator *evaluator, const peri_node *node, peri_lanes *lanes,
                    peri_values list, peri_values out) {
    const peri_values eta = peri_evaluate_node(evaluator, node->operands[1], lanes);
    const peri_values phi = peri_evaluate_node(evaluator, node->operands[2], lanes);
    const peri_column *columns = node->operands[0]->collection->columns;
    for (size_t i = 0; i < lanes->count; i++) {
        out.numbers[i] = INFINITY;
        out.tags[i] = peri_need_both(out.tags[i], peri_need_both(eta.tags[i], phi.tags[i]));
    }
    for (size_t i = 0; i < list.n_items; i++) {
        const uint32_t lane = list.owners[i];
        const double distance = peri_delta_r(eta.numbers[lane], phi.numbers[lane],
                                             peri_column_at(&columns[PERI_ETA], list.rows[i]),
                                             peri_column_at(&columns[PERI_PHI], list.rows[i]));
        out.numbers[lane] = distance < out.numbers[lane] ? distance : out.numbers[lane];
    }
}

static void read_vectors(const peri_node *node, size_t n, peri_values objects, peri_values out) {
    const peri_collection *collection = node->operands[0]->collection;
    memset(out.vectors, 0, n * sizeof *out.vectors);
    for (size_t i = 0; i < n; i++) {
        out.tags[i] = objects.tags[i] == PERI_NIL ? PERI_MISSING : objects.tags[i];
        if (node->operation == PERI_OP_vector && out.tags[i] == PERI_VALUE)
            out.vectors[i] = peri_collection_p4(collection, objects.rows[i]);
    }
    for (size_t i = 0; node->operation == PERI_OP_total && i < objects.n_items; i++) {
        peri_p4 *total = &out.vectors[objects.owners[i]];
        *total = peri_p4_add(*total, peri_collection_p4(collection, objects.rows[i]));
    }
}

static bool count_quickly(peri_evaluator *evaluator, const peri_node *list, peri_lanes *lanes,
                          double *counts) {
    if (list->operation != PERI_OP_all)
        return peri_count_by_mask(evaluator, list, lanes, counts);
    const uint32_t *offsets = offsets_of(evaluator, list);
    const uint32_t *events = peri_lane_events(evaluator, lanes);
    for (size_t i = 0, n = lanes->count; i < n; i++)
        counts[i] = (int32_t)(offsets[events[i] + 1] - offsets[events[i]]);
    return true;
}

void peri_evaluate_reduction(peri_evaluator *evaluator, const peri_node *node, peri_lanes *lanes,
                             peri_values out) {
    const peri_operation operation = node->operation;
    const peri_node *operand = node->operands[0];
    const size_t n = lanes->count;
    if (operation == PERI_OP_length && count_quickly(evaluator, operand, lanes, out.numbers)) {
        memset(out.tags, PERI_VALUE, n);
        return;
    }
    const peri_values objects = peri_evaluate_objects(evaluator, operand, lanes);
    if (out.vectors || operation == PERI_OP_nearest)
        peri_evaluator_load_kinematics(evaluator, operand->collection);
    if (out.vectors) {
        read_vectors(node, n, objects, out);
        return;
    }
    if (operation == PERI_OP_column) {
        read_column(evaluator, node, n, objects, out);
        return;
    }
    memcpy(out.tags, objects.tags, n);
    memset(out.numbers, 0, n * sizeof *out.numbers);
    if (operation == PERI_OP_length) {
        uint32_t *counts = memset(peri_scratch(evaluator, uint32_t, n), 0, n * sizeof *counts);
        for (size_t i = 0; i < objects.n_items; i++)
            counts[objects.owners[i]]++;
        for (size_t i = 0; i < n; i++)
            out.numbers[i] = counts[i];
    } else if (operation == PERI_OP_nearest) {
        nearest(evaluator, node, lanes, objects, out);
    } else {
        for (size_t i = 0; operation != PERI_OP_sum && i < n; i++)
            out.tags[i] = out.tags[i] ? out.tags[i] : PERI_NIL;
        peri_lanes items = peri_item_lanes(objects, lanes);
        fold(operation, objects, peri_evaluate_node(evaluator, node->operands[1], &items), out);
    }
}
