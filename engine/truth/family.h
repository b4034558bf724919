/* An event's decay tree, for walking from a particle to its children. */
#pragma once

#include "kinematics/event.h"

/* Starts zeroed. PERI_NO_INDEX ends a line of siblings. */
typedef struct peri_family {
    PERI_ARRAY(uint32_t) first_child, next_sibling; /* by vertex; by particle */
} peri_family;

/* False if memory runs out. */
bool peri_family_link(peri_family *family, const peri_event *event);
void peri_family_free(peri_family *family);

static inline uint32_t peri_first_child(const peri_family *family, int32_t vertex) {
    return vertex > 0 && (size_t)vertex < family->first_child.count
               ? family->first_child.items[vertex]
               : PERI_NO_INDEX;
}

/* Whether none of its children has its code: generators list a particle anew when it radiates. */
static inline bool peri_is_last_copy(const peri_family *family, const peri_event *event,
                                     const peri_particle *particle) {
    for (uint32_t child = peri_first_child(family, particle->end); child != PERI_NO_INDEX;
         child = family->next_sibling.items[child])
        if (event->particles.items[child].pdg == particle->pdg)
            return false;
    return true;
}
