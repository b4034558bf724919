/* min_delta_r and closest: from each lane's direction to the nearest object of a list. */
#include <string.h>

#include "core/indices.h"
#include "expression/parts.h"
#include "kinematics/gather.h"

typedef struct directions {
    const double *eta, *phi;
} directions;

static const double *read_field(peri_evaluator *evaluator, peri_collection *collection,
                                size_t column, peri_values list) {
    double *numbers = peri_scratch(evaluator, double, list.n_items);
    peri_evaluator_load(evaluator, collection, &collection->columns[column]);
    peri_gather_numbers(&collection->columns[column], list.rows, list.n_items, numbers);
    return numbers;
}

/* The size of peri_delta_phi, in fewer steps. */
PERI_INLINE double turn_between(double a, double b) {
    const double one_way = fabs(a - b), other_way = fabs(2 * PERI_PI - one_way);
    if (__builtin_expect(one_way > 2.5 * PERI_PI, 0))
        return peri_delta_phi(a, b);
    return other_way < one_way ? other_way : one_way;
}

/* Pair i is of lane `lanes[i]` and item `items[i]`. */
typedef struct pairs {
    directions of_lanes, of_items;
    const uint32_t *lanes, *items, *rows; /* the last are by item */
    size_t count;
} pairs;

PERI_INLINE double squared_distance(pairs all, size_t i) {
    const size_t lane = all.lanes[i], item = all.items[i];
    const double eta = all.of_lanes.eta[lane] - all.of_items.eta[item];
    const double phi = turn_between(all.of_lanes.phi[lane], all.of_items.phi[item]);
    return eta * eta + phi * phi;
}

PERI_VECTORISED static void find_least(pairs all, double *restrict least, size_t n) {
    for (size_t lane = 0; lane < n; lane++)
        least[lane] = INFINITY;
    for (size_t i = 0; i < all.count; i++) {
        const double square = squared_distance(all, i);
        least[all.lanes[i]] = square < least[all.lanes[i]] ? square : least[all.lanes[i]];
    }
    for (size_t lane = 0; lane < n; lane++)
        least[lane] = sqrt(least[lane]);
}

/* A list that is the same for all the objects of an event, as in an overlap removal, is read once
 * for them. */
static pairs pair_up(peri_evaluator *evaluator, const peri_node *node, peri_lanes *lanes,
                     uint8_t *restrict tags) {
    const size_t n = lanes->count;
    const peri_node *operand = node->operands[0];
    const bool shared = lanes->outer && operand->of_event;
    const peri_values list = evaluator->evaluate(evaluator, operand, shared ? lanes->outer : lanes);
    const peri_values eta = evaluator->evaluate(evaluator, node->operands[1], lanes);
    const peri_values phi = evaluator->evaluate(evaluator, node->operands[2], lanes);
    if (!shared)
        memcpy(tags, list.tags, n);
    else if (peri_highest_tag(list.tags, lanes->outer->count) == PERI_VALUE)
        memset(tags, PERI_VALUE, n);
    else
        for (size_t i = 0; i < n; i++)
            tags[i] = list.tags[lanes->owners[i]];
    for (size_t i = 0; i < n; i++)
        tags[i] = peri_need_both(tags[i], peri_need_both(eta.tags[i], phi.tags[i]));

    peri_values both = {.rows = list.owners, .n_items = list.n_items};
    if (shared) {
        const uint32_t *starts = peri_lane_starts(evaluator, lanes->owners, n, lanes->outer->count);
        both = peri_spread(evaluator, starts, list.owners, list.n_items);
    } else {
        both.owners = peri_scratch(evaluator, uint32_t, list.n_items);
        peri_indices_count_from(0, list.n_items, both.owners);
    }
    const directions of_items = {read_field(evaluator, operand->collection, PERI_ETA, list),
                                 read_field(evaluator, operand->collection, PERI_PHI, list)};
    return (pairs){
        {eta.numbers, phi.numbers}, of_items, both.rows, both.owners, list.rows, both.n_items};
}

void peri_evaluate_nearest(peri_evaluator *evaluator, const peri_node *node, peri_lanes *lanes,
                           peri_values out) {
    find_least(pair_up(evaluator, node, lanes, out.tags), out.numbers, lanes->count);
}

peri_values peri_evaluate_closest(peri_evaluator *evaluator, const peri_node *node,
                                  peri_lanes *lanes) {
    const size_t n = lanes->count;
    const peri_values out = {.tags = peri_scratch(evaluator, uint8_t, n),
                             .rows = peri_scratch(evaluator, uint32_t, n)};
    const peri_arena_mark mark = evaluator->arena->top;
    const pairs all = pair_up(evaluator, node, lanes, out.tags);
    const peri_values reach = evaluator->evaluate(evaluator, node->operands[3], lanes);
    uint8_t *found = memset(peri_scratch(evaluator, uint8_t, n), PERI_NIL, n);
    memset(out.rows, 0, n * sizeof *out.rows);
    for (size_t i = 0; i < all.count; i++) {
        const size_t lane = all.lanes[i];
        const double distance = sqrt(squared_distance(all, i));
        if (distance < reach.numbers[lane]) {
            reach.numbers[lane] = distance;
            out.rows[lane] = all.rows[all.items[i]];
            found[lane] = PERI_VALUE;
        }
    }
    for (size_t lane = 0; lane < n; lane++) {
        const uint8_t tag = peri_need_both(out.tags[lane], reach.tags[lane]);
        out.tags[lane] = tag ? tag : found[lane];
    }
    evaluator->arena->top = mark;
    return out;
}
