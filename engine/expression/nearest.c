/* min_delta_r: from each lane's direction to the nearest object of a list. */
#include <string.h>

#include "core/indices.h"
#include "expression/evaluator.h"
#include "kinematics/gather.h"

static bool uses_own_object(const peri_node *node) {
    const peri_operation operation = node->operation;
    if (operation == PERI_OP_filter || operation == PERI_OP_sum || operation == PERI_OP_least ||
        operation == PERI_OP_greatest)
        return uses_own_object(node->operands[0]); /* the second has its own */
    for (size_t i = 0; i < PERI_MAX_ARGUMENTS && node->operands[i]; i++)
        if (uses_own_object(node->operands[i]))
            return true;
    return operation == PERI_OP_self;
}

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
PERI_VECTORISED static void find_least(directions of_lanes, directions of_items,
                                       const uint32_t *lanes, const uint32_t *items, size_t n_pairs,
                                       double *restrict least, size_t n) {
    for (size_t lane = 0; lane < n; lane++)
        least[lane] = INFINITY;
    for (size_t i = 0; i < n_pairs; i++) {
        const size_t lane = lanes[i], item = items[i];
        const double eta = of_lanes.eta[lane] - of_items.eta[item];
        const double phi = turn_between(of_lanes.phi[lane], of_items.phi[item]);
        const double square = eta * eta + phi * phi;
        least[lane] = square < least[lane] ? square : least[lane];
    }
    for (size_t lane = 0; lane < n; lane++)
        least[lane] = sqrt(least[lane]);
}

/* A list that is the same for all the objects of an event, as in an overlap removal, is made once
 * for them. */
void peri_evaluate_nearest(peri_evaluator *evaluator, const peri_node *node, peri_lanes *lanes,
                           peri_values out) {
    const size_t n = lanes->count;
    const peri_node *operand = node->operands[0];
    const bool shared = lanes->outer && !uses_own_object(operand);
    const peri_values list = evaluator->evaluate(evaluator, operand, shared ? lanes->outer : lanes);
    const peri_values eta = evaluator->evaluate(evaluator, node->operands[1], lanes);
    const peri_values phi = evaluator->evaluate(evaluator, node->operands[2], lanes);
    uint8_t *restrict tags = out.tags;
    if (!shared)
        memcpy(tags, list.tags, n);
    else if (peri_highest_tag(list.tags, lanes->outer->count) == PERI_VALUE)
        memset(tags, PERI_VALUE, n);
    else
        for (size_t i = 0; i < n; i++)
            tags[i] = list.tags[lanes->owners[i]];
    for (size_t i = 0; i < n; i++)
        tags[i] = peri_need_both(tags[i], peri_need_both(eta.tags[i], phi.tags[i]));

    peri_values pairs = {.rows = list.owners, .n_items = list.n_items};
    if (shared) {
        const uint32_t *starts = peri_lane_starts(evaluator, lanes->owners, n, lanes->outer->count);
        pairs = peri_spread(evaluator, starts, list.owners, list.n_items);
    } else {
        pairs.owners = peri_scratch(evaluator, uint32_t, list.n_items);
        peri_indices_count_from(0, list.n_items, pairs.owners);
    }
    const directions of_items = {read_field(evaluator, operand->collection, PERI_ETA, list),
                                 read_field(evaluator, operand->collection, PERI_PHI, list)};
    find_least((directions){eta.numbers, phi.numbers}, of_items, pairs.rows, pairs.owners,
               pairs.n_items, out.numbers, n);
}
