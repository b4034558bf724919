#include "kinematics/event.h"

#include <stdlib.h>
#include <string.h>

#include "core/random.h"

void peri_event_clear(peri_event *event) {
    event->number = 0;
    event->particles.count = event->weights.count = event->n_vertices = 0;
    event->places.count = event->xsecs.count = 0;
    event->xsec = event->xsec_error = NAN;
    event->standing = (peri_standing){0};
    event->parton_level = event->vetoed = false;
}

void peri_event_free(peri_event *event) {
    free(event->particles.items);
    free(event->weights.items);
    free(event->places.items);
    free(event->xsecs.items);
    *event = (peri_event){0};
}

bool peri_event_place(peri_event *event, peri_place place) {
    if (fabs(place.x) < PERI_LEAST_DISPLACEMENT && fabs(place.y) < PERI_LEAST_DISPLACEMENT &&
        fabs(place.z) < PERI_LEAST_DISPLACEMENT)
        return true;
    peri_place *slot = peri_push(&event->places);
    if (slot)
        *slot = place;
    return slot != NULL;
}

uint64_t peri_event_key(const peri_event *event, uint64_t seed) {
    enum { PARTICLES_IN_KEY = 4 };
    uint64_t key = peri_key(seed, (uint64_t)event->number);
    for (size_t i = 0, used = 0; i < event->particles.count && used < PARTICLES_IN_KEY; i++) {
        if (event->particles.items[i].status != PERI_STATUS_FINAL)
            continue;
        /* Single precision, so that a change of units leaves the key alone. */
        const float energy = (float)event->particles.items[i].p.e;
        uint32_t bits;
        memcpy(&bits, &energy, sizeof bits);
        key = peri_key(key, bits);
        used++;
    }
    return key;
}
