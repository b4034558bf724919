/* The objects that are found by their decays. */
#pragma once

#include "truth/particle_level.h"

/* Fills `taus`, `tops`, `bosons` and `tags`, once the ancestry is traced. False if memory runs out.
 */
bool peri_find_decays(peri_particle_level *level, const peri_event *event,
                      const peri_family *family);

static inline bool peri_true_list_add(peri_true_list *list, peri_true_object object) {
    peri_true_object *slot = peri_push(list);
    if (slot)
        *slot = object;
    return slot != NULL;
}
