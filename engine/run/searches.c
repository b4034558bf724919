/* The nodes of an expression that choose among the objects of each list. */
#include "run/evaluator.h"
#include "solve/subsets.h"

/* The rows of one lane of a list. */
typedef struct span {
    const uint32_t *rows;
    size_t count;
} span;

static span next_span(peri_values list, size_t lane, size_t *next) {
    const size_t first = *next;
    while (*next < list.n_items && list.owners[*next] == lane)
        ++*next;
    return (span){list.rows + first, *next - first};
}

static bool same_object(const peri_collection *a, size_t row_a, const peri_collection *b,
                        size_t row_b) {
    for (int i = 0; i < PERI_KINEMATIC_COLUMNS; i++)
        if (peri_column_at(&a->columns[i], row_a) != peri_column_at(&b->columns[i], row_b))
            return false;
    return true;
}

static peri_values without(peri_evaluator *evaluator, const peri_node *node, peri_lanes *lanes,
                           peri_values list) {
    const peri_values others = peri_evaluate_objects(evaluator, node->operands[1], lanes);
    peri_collection *of_others = node->operands[1]->collection;
    peri_evaluator_load_kinematics(evaluator, of_others);
    size_t kept = 0;
    for (size_t lane = 0, next = 0, next_other = 0; lane < lanes->count; lane++) {
        const span own = next_span(list, lane, &next),
                   unwanted = next_span(others, lane, &next_other);
        list.tags[lane] = peri_need_both(list.tags[lane], others.tags[lane]);
        for (size_t i = 0; i < own.count; i++) {
            size_t k = 0;
            while (k < unwanted.count &&
                   !same_object(node->collection, own.rows[i], of_others, unwanted.rows[k]))
                k++;
            list.rows[kept] = own.rows[i];
            list.owners[kept] = (uint32_t)lane;
            kept += k == unwanted.count;
        }
    }
    list.n_items = kept;
    return list;
}

/* False where Lua has to say why the search cannot be made. */
static bool find_subset(peri_evaluator *evaluator, const peri_node *node, span own, double mass,
                        double size, peri_subset *best) {
    peri_error ignored;
    if (!(size >= 1 && size <= PERI_LARGEST_SUBSET && size == floor(size) && isfinite(mass)) ||
        (own.count > PERI_LARGEST_SUBSET &&
         !peri_subsets_allowed(own.count, (size_t)size, (size_t)size, &ignored)))
        return false;
    if (own.count < (size_t)size)
        return true;
    peri_collection *collection = node->collection;
    peri_p4 *vectors = peri_scratch(evaluator, peri_p4, own.count), sum;
    for (size_t i = 0; i < own.count; i++)
        vectors[i] = peri_collection_p4(collection, own.rows[i]);
    if (node->operation == PERI_OP_nearest_mass) {
        const peri_mass_search search = {{0}, (size_t)size, (size_t)size, mass, INFINITY};
        if (!peri_best_by_mass(vectors, own.count, &search, best, &sum))
            best->size = 0;
        return true;
    }
    peri_column *pdg = peri_collection_find(collection, "pdg");
    peri_column *charge = peri_collection_find(collection, "charge");
    if (!pdg || !charge)
        return false;
    peri_evaluator_load(evaluator, collection, pdg);
    peri_evaluator_load(evaluator, collection, charge);
    int *codes = peri_scratch(evaluator, int, own.count);
    for (size_t i = 0; i < own.count; i++)
        codes[i] = peri_flavour_code(peri_column_at(pdg, own.rows[i]),
                                     peri_column_at(charge, own.rows[i]));
    if (!peri_best_opposite_pair(vectors, codes, own.count, mass, INFINITY, best))
        best->size = 0;
    return true;
}

peri_values peri_evaluate_search(peri_evaluator *evaluator, const peri_node *node,
                                 peri_lanes *lanes) {
    peri_values list = peri_evaluate_objects(evaluator, node->operands[0], lanes);
    peri_evaluator_load_kinematics(evaluator, node->collection);
    if (node->operation == PERI_OP_without)
        return without(evaluator, node, lanes, list);
    const peri_values size = peri_evaluate_node(evaluator, node->operands[1], lanes);
    const peri_values mass = peri_evaluate_node(evaluator, node->operands[2], lanes);
    const peri_arena_mark mark = evaluator->arena->top;
    size_t kept = 0;
    for (size_t lane = 0, next = 0; lane < lanes->count; lane++) {
        const span own = next_span(list, lane, &next);
        uint8_t *tag = &list.tags[lane];
        peri_subset best;
        best.size = 0;
        *tag = peri_need_both(*tag, peri_need_both(size.tags[lane], mass.tags[lane]));
        if (!*tag &&
            !find_subset(evaluator, node, own, mass.numbers[lane], size.numbers[lane], &best))
            *tag = PERI_DEFERRED;
        for (size_t i = 0; i < best.size; i++, kept++) {
            list.rows[kept] = own.rows[best.index[i]];
            list.owners[kept] = (uint32_t)lane;
        }
        evaluator->arena->top = mark;
    }
    list.n_items = kept;
    return list;
}
