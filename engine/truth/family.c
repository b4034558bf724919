#include "truth/family.h"

#include <stdlib.h>
#include <string.h>

bool peri_family_link(peri_family *family, const peri_event *event) {
    const size_t vertices = event->n_vertices + 1;
    if (!peri_reserve(&family->first_child, vertices) ||
        !peri_reserve(&family->next_sibling, event->particles.count))
        return false;
    uint32_t *first = family->first_child.items;
    family->first_child.count = vertices;
    memset(first, 0xff, vertices * sizeof *first);
    for (size_t i = 0; i < event->particles.count; i++) {
        const size_t vertex = (size_t)event->particles.items[i].production;
        if (vertex < vertices) {
            family->next_sibling.items[i] = first[vertex];
            first[vertex] = (uint32_t)i;
        }
    }
    return true;
}

void peri_family_free(peri_family *family) {
    free(family->first_child.items);
    free(family->next_sibling.items);
}
