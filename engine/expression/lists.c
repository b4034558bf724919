/* The nodes of an expression that give objects and lists of them. */
#include "core/indices.h"
#include "expression/evaluator.h"

/* Keeps the items that pass. */
static void narrow(peri_evaluator *evaluator, const peri_node *test, peri_values *list,
                   peri_lanes *lanes) {
    const peri_arena_mark mark = evaluator->arena->top;
    peri_lanes items = peri_item_lanes(*list, lanes);
    uint8_t *restrict tags = evaluator->evaluate(evaluator, test, &items).tags;
    const size_t n = items.count;
    if (peri_highest_tag(tags, n) >= PERI_MISSING)
        for (size_t i = 0; i < n; i++)
            if (tags[i] >= PERI_MISSING)
                list->tags[list->owners[i]] = peri_need_both(list->tags[list->owners[i]], tags[i]);
    for (size_t i = 0; i < n; i++)
        tags[i] = peri_is_true(tags[i]);
    peri_keep_items(list, tags);
    evaluator->arena->top = mark;
}

static peri_values filter(peri_evaluator *evaluator, const peri_node *node, peri_lanes *lanes) {
    peri_values list;
    if (peri_filter_by_mask(evaluator, node, lanes, &list))
        return list;
    const peri_node *test = node->operands[1];
    if (test->operation == PERI_OP_both) { /* its right side sees only what the left has kept */
        peri_node left = *node, right = *node;
        left.operands[1] = test->operands[0];
        right.operands[0] = &left;
        right.operands[1] = test->operands[1];
        return filter(evaluator, &right, lanes);
    }
    list = evaluator->evaluate(evaluator, node->operands[0], lanes);
    narrow(evaluator, test, &list, lanes);
    return list;
}

/* Lanes without an object point at row 0, so that reading a column needs no branch. */
PERI_INLINE void pick_between(uint32_t first, uint32_t end, uint32_t place, uint32_t *row,
                              uint8_t *tag) {
    const bool found = first + place - 1 < end;
    *row = found ? first + place - 1 : 0;
    *tag = found ? PERI_VALUE : PERI_NIL;
}

PERI_VECTORISED static void pick_at_fixed_place(const uint32_t *offsets, const uint32_t *events,
                                                size_t n, uint32_t place, uint32_t *restrict rows,
                                                uint8_t *restrict tags) {
    if (peri_indices_are_run(events, n))
        for (size_t i = 0, first = events[0]; i < n; i++)
            pick_between(offsets[first + i], offsets[first + i + 1], place, &rows[i], &tags[i]);
    else
        for (size_t i = 0; i < n; i++)
            pick_between(offsets[events[i]], offsets[events[i] + 1], place, &rows[i], &tags[i]);
}

static void pick_from_list(peri_evaluator *evaluator, peri_values list, peri_values places,
                           size_t n, peri_values out) {
    const uint32_t *starts = peri_lane_starts(evaluator, list.owners, list.n_items, n);
    for (size_t i = 0; i < n; i++) {
        const double at = places.numbers[i];
        const uint8_t tag = peri_need_both(list.tags[i], places.tags[i]);
        const bool found = !tag && at >= 1 && at <= starts[i + 1] - starts[i] && at == (uint32_t)at;
        out.rows[i] = found ? list.rows[starts[i] + (uint32_t)at - 1] : 0;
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
        pick_at_fixed_place(peri_offsets_of(evaluator, node), peri_lane_events(evaluator, lanes),
                            lanes->count, (uint32_t)place, out.rows, out.tags);
    else
        pick_from_list(evaluator, evaluator->evaluate(evaluator, list, lanes),
                       evaluator->evaluate(evaluator, index, lanes), lanes->count, out);
    evaluator->arena->top = mark;
    return out;
}

peri_values peri_evaluate_objects(peri_evaluator *evaluator, const peri_node *node,
                                  peri_lanes *lanes) {
    switch (node->operation) {
    case PERI_OP_all: return peri_all_objects(evaluator, node, lanes);
    case PERI_OP_self:
        return (peri_values){.tags = peri_good_tags(evaluator, lanes->count), .rows = lanes->rows};
    case PERI_OP_filter: return filter(evaluator, node, lanes);
    case PERI_OP_index:
    case PERI_OP_single: return pick(evaluator, node, lanes);
    default: return peri_evaluate_search(evaluator, node, lanes);
    }
}
