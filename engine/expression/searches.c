/* The nodes of an expression that choose among the objects of each list. */
#include <string.h>

#include "expression/evaluator.h"
#include "kinematics/derived.h"
#include "kinematics/gather.h"
#include "solve/subsets.h"

static void load_origin(peri_evaluator *evaluator, peri_collection *collection) {
    while (collection->derivation)
        collection = collection->derivation->source;
    peri_evaluator_load_kinematics(evaluator, collection);
}

/* A corrected object is still the one that it was made of. */
static bool same_object(const peri_collection *a, uint32_t row_a, const peri_collection *b,
                        uint32_t row_b) {
    a = peri_origin_of(a, &row_a);
    b = peri_origin_of(b, &row_b);
    for (int i = 0; i < PERI_KINEMATIC_COLUMNS; i++)
        if (peri_column_at(&a->columns[i], row_a) != peri_column_at(&b->columns[i], row_b))
            return false;
    return true;
}

static peri_values without(peri_evaluator *evaluator, const peri_node *node, peri_lanes *lanes,
                           peri_values list) {
    const peri_values others = evaluator->evaluate(evaluator, node->operands[1], lanes);
    peri_collection *of_others = node->operands[1]->collection;
    load_origin(evaluator, node->collection);
    load_origin(evaluator, of_others);
    for (size_t lane = 0; lane < lanes->count; lane++)
        list.tags[lane] = peri_need_both(list.tags[lane], others.tags[lane]);
    const uint32_t *starts =
        peri_lane_starts(evaluator, others.owners, others.n_items, lanes->count);
    uint8_t *stays = peri_scratch(evaluator, uint8_t, list.n_items);
    for (size_t i = 0; i < list.n_items; i++) {
        size_t k = starts[list.owners[i]];
        const size_t end = starts[list.owners[i] + 1];
        while (k < end && !same_object(node->collection, list.rows[i], of_others, others.rows[k]))
            k++;
        stays[i] = k == end;
    }
    peri_keep_items(&list, stays);
    return list;
}

typedef struct search {
    const uint32_t *starts; /* of each lane's items */
    const peri_p4 *vectors; /* these two are by item */
    uint8_t *chosen;
    const double *sizes, *masses; /* these three by lane */
    uint8_t *tags;
} search;

static size_t items_in(const search *all, size_t lane) {
    return all->starts[lane + 1] - all->starts[lane];
}

/* Lua has to say why a search cannot be made. */
static void defer_unsound(const search *all, size_t n_lanes) {
    for (size_t lane = 0; lane < n_lanes; lane++) {
        const double size = all->sizes[lane];
        const size_t count = items_in(all, lane);
        peri_error ignored;
        const bool sound = size >= 1 && size <= PERI_LARGEST_SUBSET && size == (int)size &&
                           isfinite(all->masses[lane]) &&
                           (count <= PERI_LARGEST_SUBSET ||
                            peri_subsets_allowed(count, (size_t)size, (size_t)size, &ignored));
        if (!sound && !all->tags[lane])
            all->tags[lane] = PERI_DEFERRED;
    }
}

static void choose(const search *all, size_t lane, const peri_subset *best) {
    for (size_t i = 0; i < best->size; i++)
        all->chosen[all->starts[lane] + best->index[i]] = 1;
}

/* Lanes with equally many items, which wait to be searched together. */
typedef struct group {
    size_t n_lanes, lanes[PERI_ABREAST];
} group;

static void search_group(const search *all, group *waiting) {
    const peri_p4 *lists[PERI_ABREAST];
    double masses[PERI_ABREAST];
    uint64_t members[PERI_ABREAST];
    for (size_t i = 0; i < PERI_ABREAST; i++) {
        const size_t lane = waiting->lanes[i < waiting->n_lanes ? i : 0];
        lists[i] = all->vectors + all->starts[lane];
        masses[i] = all->masses[lane];
    }
    const size_t first = waiting->lanes[0];
    peri_best_by_mass_abreast(lists, items_in(all, first), (size_t)all->sizes[first], masses,
                              members);
    for (size_t i = 0; i < waiting->n_lanes; i++)
        for (uint64_t left = members[i]; left; left &= left - 1)
            all->chosen[all->starts[waiting->lanes[i]] + (size_t)__builtin_ctzll(left)] = 1;
    waiting->n_lanes = 0;
}

static void search_by_mass(const search *all, size_t n_lanes) {
    group groups[PERI_LARGEST_SUBSET + 1];
    for (size_t count = 0; count <= PERI_LARGEST_SUBSET; count++)
        groups[count].n_lanes = 0;
    for (size_t lane = 0; lane < n_lanes; lane++) {
        const size_t count = items_in(all, lane);
        if (all->tags[lane] || (double)count < all->sizes[lane])
            continue;
        if (n_lanes >= PERI_ABREAST && count <= PERI_LARGEST_SUBSET &&
            all->sizes[lane] == all->sizes[0]) {
            group *waiting = &groups[count];
            waiting->lanes[waiting->n_lanes++] = lane;
            if (waiting->n_lanes == PERI_ABREAST)
                search_group(all, waiting);
            continue;
        }
        const size_t size = (size_t)all->sizes[lane];
        const peri_mass_search wanted = {{0}, size, size, all->masses[lane], INFINITY};
        peri_subset best;
        peri_p4 sum;
        if (peri_best_by_mass(all->vectors + all->starts[lane], count, &wanted, &best, &sum))
            choose(all, lane, &best);
    }
    for (size_t count = 0; count <= PERI_LARGEST_SUBSET; count++)
        if (groups[count].n_lanes)
            search_group(all, &groups[count]);
}

/* NULL if the objects have no flavour or no charge. */
static const int *flavour_codes(peri_evaluator *evaluator, peri_collection *collection,
                                peri_values list) {
    peri_column *pdg = peri_collection_find(collection, "pdg");
    peri_column *charge = peri_collection_find(collection, "charge");
    if (!pdg || !charge)
        return NULL;
    peri_evaluator_load(evaluator, collection, pdg);
    peri_evaluator_load(evaluator, collection, charge);
    int *codes = peri_scratch(evaluator, int, list.n_items);
    for (size_t i = 0; i < list.n_items; i++)
        codes[i] = peri_flavour_code(peri_column_at(pdg, list.rows[i]),
                                     peri_column_at(charge, list.rows[i]));
    return codes;
}

static void search_for_pairs(const search *all, size_t n_lanes, const int *codes) {
    for (size_t lane = 0; lane < n_lanes; lane++) {
        const size_t first = all->starts[lane], count = items_in(all, lane);
        peri_subset best;
        if (all->tags[lane] || count < 2)
            continue;
        if (!codes)
            all->tags[lane] = PERI_DEFERRED;
        else if (peri_best_opposite_pair(all->vectors + first, codes + first, count,
                                         all->masses[lane], INFINITY, &best))
            choose(all, lane, &best);
    }
}

static peri_values nearest_subsets(peri_evaluator *evaluator, const peri_node *node,
                                   peri_lanes *lanes, peri_values list) {
    const peri_arena_mark mark = evaluator->arena->top;
    const size_t n = lanes->count;
    const peri_values size = evaluator->evaluate(evaluator, node->operands[1], lanes);
    const peri_values mass = evaluator->evaluate(evaluator, node->operands[2], lanes);
    for (size_t lane = 0; lane < n; lane++)
        list.tags[lane] =
            peri_need_both(list.tags[lane], peri_need_both(size.tags[lane], mass.tags[lane]));
    peri_p4 *vectors = peri_scratch(evaluator, peri_p4, list.n_items);
    peri_gather_vectors(node->collection, list.rows, list.n_items, vectors);
    const search all = {peri_lane_starts(evaluator, list.owners, list.n_items, n),
                        vectors,
                        memset(peri_scratch(evaluator, uint8_t, list.n_items), 0, list.n_items),
                        size.numbers,
                        mass.numbers,
                        list.tags};
    defer_unsound(&all, n);
    if (node->operation == PERI_OP_nearest_mass)
        search_by_mass(&all, n);
    else
        search_for_pairs(&all, n, flavour_codes(evaluator, node->collection, list));
    peri_keep_items(&list, all.chosen);
    evaluator->arena->top = mark;
    return list;
}

peri_values peri_evaluate_search(peri_evaluator *evaluator, const peri_node *node,
                                 peri_lanes *lanes) {
    const peri_values list = evaluator->evaluate(evaluator, node->operands[0], lanes);
    peri_evaluator_load_kinematics(evaluator, node->collection);
    return (node->operation == PERI_OP_without ? without : nearest_subsets)(evaluator, node, lanes,
                                                                            list);
}
