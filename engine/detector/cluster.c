#include "detector/cluster.h"

#include <stdlib.h>

/* The tuned search is quadratic, so far more inputs than a collision gives go to FastJet's tiles.
 */
enum { MAX_TUNED_INPUTS = 20000, MAX_INPUTS = 200000 };

const char *const peri_algorithm_names[] = {"antikt", "kt",        "cambridge",
                                            "durham", "ee_antikt", NULL};

bool peri_jet_definition_check(const peri_jet_definition *definition, peri_error *error) {
    const peri_algorithm algorithm = definition->algorithm;
    if (algorithm == PERI_DURHAM)
        return definition->exclusive > 0 ||
               peri_fail(error, "the durham algorithm needs a number of `exclusive` jets");
    if (!(definition->radius > 0 && definition->radius <= 6))
        return peri_fail(error, "a jet radius must be above 0 and at most 6, not %g",
                         definition->radius);
    if (definition->exclusive > 0 && (algorithm == PERI_ANTIKT || algorithm == PERI_EE_ANTIKT))
        return peri_fail(error, "anti-kt has no exclusive jets: use kt, cambridge or durham");
    return true;
}

static int by_falling_pt(const void *left, const void *right) {
    const peri_jet *a = left, *b = right;
    const double pt2_a = peri_p4_pt2(a->p), pt2_b = peri_p4_pt2(b->p);
    if (pt2_a != pt2_b)
        return pt2_a > pt2_b ? -1 : 1;
    return a->first < b->first ? -1 : 1;
}

bool peri_cluster(peri_clustering *clustering, const peri_jet_definition *definition,
                  const peri_p4 *inputs, size_t count, peri_error *error) {
    clustering->jets.count = clustering->members.count = 0;
    if (!peri_jet_definition_check(definition, error))
        return false;
    if (count > MAX_INPUTS)
        return peri_fail(error, "cannot make jets of more than %d inputs", MAX_INPUTS);
    for (size_t i = 0; i < count; i++)
        if (!peri_p4_is_sound(inputs[i]))
            return peri_fail(error, "cannot make jets: input %zu is not finite", i + 1);
    if (count == 0)
        return true;
    if (!peri_reserve(&clustering->jets, count) || !peri_reserve(&clustering->members, count))
        return peri_out_of_memory(error);
    const bool tuned = definition->algorithm == PERI_ANTIKT && count <= MAX_TUNED_INPUTS;
    if (!(tuned ? peri_cluster_antikt(clustering, definition, inputs, count, false, error)
                : peri_cluster_fastjet(clustering, definition, inputs, count, error)))
        return false;
    qsort(clustering->jets.items, clustering->jets.count, sizeof(peri_jet), by_falling_pt);
    return true;
}

void peri_clustering_free(peri_clustering *clustering) {
    free(clustering->jets.items);
    free(clustering->members.items);
    peri_antikt_free(clustering->antikt);
    *clustering = (peri_clustering){0};
}
