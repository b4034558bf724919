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

static peri_values all_objects(peri_evaluator *evaluator, const peri_node *node,
                               peri_lanes *lanes) {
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

#define KEEP_ITEMS_IF(condition)                                                                   \
    for (size_t i = 0; i < n_items; i++) {                                                         \
        const uint32_t row = rows[i], owner = owners[i];                                           \
        rows[kept] = row;                                                                          \
        owners[kept] = owner;                                                                      \
        kept += (condition);                                                                       \
    }

static bool is_own_column(const peri_node *node) {
    return node->operation == PERI_OP_column && node->operands[0]->operation == PERI_OP_self;
}

/* Whether the test is `constant < field`, as most cuts on objects are. */
static bool is_threshold(const peri_node *test) {
    return test->operation == PERI_OP_less && test->operands[0]->operation == PERI_OP_constant &&
           test->operands[0]->tag == PERI_VALUE && is_own_column(test->operands[1]) &&
           test->operands[1]->column->kind != PERI_FLAG;
}

/* Keeps the items that pass. The right side of an `and` sees only what the left has kept. */
static void narrow(peri_evaluator *evaluator, const peri_node *test, peri_values *list,
                   peri_lanes *lanes) {
    if (test->operation == PERI_OP_both) {
        narrow(evaluator, test->operands[0], list, lanes);
        narrow(evaluator, test->operands[1], list, lanes);
        return;
    }
    const size_t n_items = list->n_items;
    uint32_t *rows = list->rows, *owners = list->owners;
    size_t kept = 0;
    const peri_node *field = is_threshold(test) ? test->operands[1] : test;
    if (n_items && is_own_column(field) && (field != test || field->column->kind == PERI_FLAG)) {
        peri_evaluator_load(evaluator, field->operands[0]->collection, field->column);
        const peri_column column = *field->column;
        if (field == test) {
            KEEP_ITEMS_IF(peri_column_at(&column, row) != 0)
        } else {
            const double threshold = test->operands[0]->constant;
            KEEP_ITEMS_IF(threshold < peri_column_at(&column, row))
        }
    } else {
        const peri_arena_mark mark = evaluator->arena->top;
        peri_lanes items = peri_item_lanes(*list, lanes);
        const uint8_t *tags = peri_evaluate_node(evaluator, test, &items).tags;
        for (size_t i = 0; i < n_items; i++)
            if (tags[i] >= PERI_MISSING)
                list->tags[owners[i]] = peri_need_both(list->tags[owners[i]], tags[i]);
        KEEP_ITEMS_IF(peri_is_true(tags[i]))
        evaluator->arena->top = mark;
    }
    list->n_items = kept;
}

/* Lanes without an object point at row 0, so that reading a column needs no branch. */
static peri_values pick(peri_evaluator *evaluator, const peri_node *node, peri_lanes *lanes) {
    const size_t n = lanes->count;
    peri_values out = {.tags = good_tags(evaluator, n),
                       .rows = peri_scratch(evaluator, uint32_t, n)};
    const peri_arena_mark mark = evaluator->arena->top;
    const bool indexed = node->operation == PERI_OP_index;
    const peri_values place =
        indexed ? peri_evaluate_node(evaluator, node->operands[1], lanes) : (peri_values){0};
    const bool whole = !indexed || node->operands[0]->operation == PERI_OP_all;
    const peri_values list =
        whole ? (peri_values){0} : peri_evaluate_node(evaluator, node->operands[0], lanes);
    const uint32_t *offsets = offsets_of(evaluator, node);
    const uint32_t *events = peri_lane_events(evaluator, lanes);
    for (size_t i = 0, next = 0; i < n; i++) {
        size_t first = next;
        while (next < list.n_items && list.owners[next] == i)
            next++;
        if (whole)
            first = offsets[events[i]];
        const size_t count = (whole ? offsets[events[i] + 1] : next) - first;
        const double at = indexed ? place.numbers[i] : 1;
        const uint8_t tag = peri_need_both(whole ? 0 : list.tags[i], indexed ? place.tags[i] : 0);
        const bool found = !tag && at >= 1 && at <= (double)count && at == (double)(uint32_t)at;
        const size_t item = found ? first + (uint32_t)at - 1 : 0;
        out.rows[i] = found && !whole ? list.rows[item] : (uint32_t)item;
        out.tags[i] = found || tag ? tag : PERI_NIL;
    }
    evaluator->arena->top = mark;
    return out;
}

peri_values peri_evaluate_objects(peri_evaluator *evaluator, const peri_node *node,
                                  peri_lanes *lanes) {
    switch (node->operation) {
    case PERI_OP_all: return all_objects(evaluator, node, lanes);
    case PERI_OP_self:
        return (peri_values){.tags = good_tags(evaluator, lanes->count), .rows = lanes->rows};
    case PERI_OP_filter: {
        peri_values list = peri_evaluate_objects(evaluator, node->operands[0], lanes);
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
    else
        for (size_t i = 0; i < n; i++)
            out.numbers[i] = peri_column_at(&column, objects.rows[i]);
    for (size_t i = 0; i < n; i++)
        tags[i] = objects.tags[i] == PERI_NIL ? PERI_MISSING : objects.tags[i];
    for (size_t i = 0; column.kind == PERI_FLAG && i < n; i++)
        tags[i] = tags[i] ? tags[i] : PERI_FALSE + (out.numbers[i] != 0);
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
        if (distance < out.numbers[lane])
            out.numbers[lane] = distance;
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

void peri_evaluate_reduction(peri_evaluator *evaluator, const peri_node *node, peri_lanes *lanes,
                             peri_values out) {
    const peri_operation operation = node->operation;
    const peri_node *operand = node->operands[0];
    const size_t n = lanes->count;
    if (operation == PERI_OP_length && operand->operation == PERI_OP_all) {
        const uint32_t *offsets = offsets_of(evaluator, operand);
        const uint32_t *events = peri_lane_events(evaluator, lanes);
        memset(out.tags, PERI_VALUE, n);
        for (size_t i = 0; i < n; i++)
            out.numbers[i] = offsets[events[i] + 1] - offsets[events[i]];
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
