#include "expression/evaluator.h"

#include <string.h>

#include "core/indices.h"

void *peri_evaluator_take(peri_evaluator *evaluator, size_t size) {
    void *memory = peri_arena_take(evaluator->arena, size);
    if (!memory) {
        (void)peri_out_of_memory(evaluator->error);
        longjmp(evaluator->escape, 1);
    }
    return memory;
}

void peri_evaluator_load(peri_evaluator *evaluator, peri_collection *collection,
                         peri_column *column) {
    if (!peri_batch_load(evaluator->batch, collection, column, evaluator->error))
        longjmp(evaluator->escape, 1);
}

void peri_evaluator_load_kinematics(peri_evaluator *evaluator, peri_collection *collection) {
    if (!peri_batch_load_kinematics(evaluator->batch, collection, evaluator->error))
        longjmp(evaluator->escape, 1);
}

const uint32_t *peri_lane_events(peri_evaluator *evaluator, peri_lanes *lanes) {
    if (!lanes->outer)
        return lanes->events;
    const uint32_t *outer = peri_lane_events(evaluator, lanes->outer);
    uint32_t *events = peri_scratch(evaluator, uint32_t, lanes->count);
    for (size_t i = 0; i < lanes->count; i++)
        events[i] = outer[lanes->owners[i]];
    return events;
}

uint8_t *peri_good_tags(peri_evaluator *evaluator, size_t count) {
    return memset(peri_scratch(evaluator, uint8_t, count), PERI_VALUE, count);
}

const uint32_t *peri_offsets_of(peri_evaluator *evaluator, const peri_node *node) {
    peri_evaluator_load(evaluator, node->collection, NULL);
    return node->collection->offsets.items;
}

const uint32_t *peri_lane_starts(peri_evaluator *evaluator, const uint32_t *owners, size_t n_items,
                                 size_t n_lanes) {
    uint32_t *restrict starts = peri_scratch(evaluator, uint32_t, n_lanes + 1);
    memset(starts, 0, (n_lanes + 1) * sizeof *starts);
    for (size_t i = 0; i < n_items; i++)
        starts[(size_t)owners[i] + 1] = (uint32_t)i + 1;
    uint32_t reached = 0; /* a lane without items ends where the one before it does */
    for (size_t lane = 1; lane <= n_lanes; lane++)
        starts[lane] = reached = starts[lane] > reached ? starts[lane] : reached;
    return starts;
}

void peri_keep_items(peri_values *list, const uint8_t *mask) {
    list->n_items = peri_indices_keep(list->rows, list->owners, mask, list->n_items);
}

/* Items are written this many at a time, past each event's end, which spares a branch that is hard
 * to predict. */
enum { STRIDE = 8 };
typedef uint32_t stride
    __attribute__((vector_size(STRIDE * sizeof(uint32_t)), aligned(4), may_alias));

PERI_VECTORISED static void spread_run(const uint32_t *offsets, size_t n,
                                       uint32_t *restrict owners) {
    stride lane = {0};
    for (size_t i = 0, base = offsets[0]; i < n; i++, lane += 1) {
        size_t at = offsets[i] - base;
        do
            *(stride *)(owners + at) = lane;
        while (__builtin_expect((at += STRIDE) < offsets[i + 1] - base, 0));
    }
}

PERI_VECTORISED static void spread(const uint32_t *offsets, const uint32_t *events, size_t n,
                                   uint32_t *restrict rows, uint32_t *restrict owners) {
    stride lane = {0};
    for (size_t i = 0; i < n; i++, lane += 1) {
        const uint32_t first = offsets[events[i]], count = offsets[events[i] + 1] - first;
        uint32_t done = 0;
        do {
            *(stride *)(rows + done) = (stride){0, 1, 2, 3, 4, 5, 6, 7} + (first + done);
            *(stride *)(owners + done) = lane;
        } while (__builtin_expect((done += STRIDE) < count, 0));
        rows += count;
        owners += count;
    }
}

peri_values peri_spread(peri_evaluator *evaluator, const uint32_t *offsets, const uint32_t *events,
                        size_t n) {
    const bool is_run = peri_indices_are_run(events, n);
    size_t n_items = is_run ? offsets[events[0] + n] - offsets[events[0]] : 0;
    for (size_t i = 0; !is_run && i < n; i++)
        n_items += offsets[events[i] + 1] - offsets[events[i]];
    const peri_values list = {.tags = peri_good_tags(evaluator, n),
                              .rows = peri_scratch(evaluator, uint32_t, n_items + STRIDE),
                              .owners = peri_scratch(evaluator, uint32_t, n_items + STRIDE),
                              .n_items = n_items};
    if (is_run) {
        peri_indices_count_from(offsets[events[0]], n_items, list.rows);
        spread_run(offsets + events[0], n, list.owners);
    } else {
        spread(offsets, events, n, list.rows, list.owners);
    }
    return list;
}

peri_values peri_all_objects(peri_evaluator *evaluator, const peri_node *node, peri_lanes *lanes) {
    return peri_spread(evaluator, peri_offsets_of(evaluator, node),
                       peri_lane_events(evaluator, lanes), lanes->count);
}
