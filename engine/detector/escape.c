/* A particle that decays beyond the calorimeters meets them as itself. */
#include <stdlib.h>
#include <string.h>

#include "detector/stage.h"

typedef struct peri_escapes {
    peri_event event; /* only its particles are its own */
    PERI_ARRAY(uint8_t) zones;
    PERI_ARRAY(int32_t) waiting;
} peri_escapes;

/* Where a vertex lies. The products of an UNDONE one have been blanked. */
enum { NEAR, DISPLACED, OUTSIDE, UNDONE };

enum { MM_A_METRE = 1000 };

static uint8_t zone_of(const peri_card *card, const peri_place *place) {
    const double radius = MM_A_METRE * card->extent.radius;
    const double half_length = MM_A_METRE * card->extent.half_length;
    return (radius > 0 && place->x * place->x + place->y * place->y > radius * radius) ||
                   (half_length > 0 && fabs(place->z) > half_length)
               ? OUTSIDE
               : DISPLACED;
}

static bool is_exotic(int32_t pdg) {
    return peri_pdg_species(pdg) > PERI_PDG_W && !peri_pdg_is_hadron(pdg);
}

static void blank_descendants(peri_escapes *escapes, const peri_family *family, int32_t vertex) {
    peri_particle *particles = escapes->event.particles.items;
    uint8_t *zones = escapes->zones.items;
    int32_t *waiting = escapes->waiting.items;
    size_t n_waiting = 0;
    if (zones[vertex] != UNDONE)
        waiting[n_waiting++] = vertex;
    zones[vertex] = UNDONE;
    while (n_waiting > 0)
        for (uint32_t child = peri_first_child(family, waiting[--n_waiting]);
             child != PERI_NO_INDEX; child = family->next_sibling.items[child]) {
            const int32_t end = particles[child].end;
            particles[child] = (peri_particle){0};
            if (end > 0 && zones[end] != UNDONE) {
                zones[end] = UNDONE;
                waiting[n_waiting++] = end;
            }
        }
}

static bool copy_event(peri_escapes *escapes, const peri_event *event) {
    peri_event *copy = &escapes->event;
    if (!peri_reserve(&copy->particles, event->particles.count) ||
        !peri_reserve(&escapes->waiting, event->n_vertices + 1))
        return false;
    copy->particles.count = event->particles.count;
    memcpy(copy->particles.items, event->particles.items,
           event->particles.count * sizeof(peri_particle));
    copy->n_vertices = event->n_vertices;
    copy->parton_level = event->parton_level;
    return true;
}

/* The event as the detector meets it: the given one, or a copy in which those particles are final
 * and their descendants are blank. Particles keep their places. NULL if memory runs out. */
static const peri_event *undo_far_decays(peri_escapes *escapes, const peri_card *card,
                                         const peri_event *event, const peri_family *family,
                                         peri_warnings *warnings) {
    if (event->places.count == 0)
        return event;
    if (!peri_reserve(&escapes->zones, event->n_vertices + 1))
        return NULL;
    uint8_t *zones = memset(escapes->zones.items, NEAR, event->n_vertices + 1);
    for (size_t i = 0; i < event->places.count; i++)
        zones[event->places.items[i].vertex] = zone_of(card, &event->places.items[i]);
    zones[0] = NEAR;
    const peri_event *met = event;
    for (size_t i = 0; i < event->particles.count; i++) {
        const peri_particle particle = event->particles.items[i];
        const uint8_t zone = zones[particle.end];
        if (zone == NEAR || zones[particle.production] >= OUTSIDE ||
            particle.status == PERI_STATUS_BEAM || particle.status < 0 ||
            !peri_detector_reads(particle.pdg, particle.status))
            continue;
        if (is_exotic(particle.pdg) && (zone != DISPLACED || zones[particle.production] == NEAR))
            peri_warn(
                warnings,
                zone == DISPLACED
                    ? "a long-lived particle (PDG code %u) decays over 10 cm from the origin, "
                      "but its products are measured as if they started there"
                    : "a long-lived particle (PDG code %u) decays outside the calorimeters, so "
                      "it is measured in place of its products",
                peri_pdg_species(particle.pdg));
        if (zone == DISPLACED)
            continue;
        if (met == event && !copy_event(escapes, event))
            return NULL;
        met = &escapes->event;
        escapes->event.particles.items[i].status = PERI_STATUS_FINAL;
        escapes->event.particles.items[i].end = 0;
        blank_descendants(escapes, family, particle.end);
    }
    return met;
}

static bool run(void *state, peri_simulation *all, peri_error *error) {
    all->event = undo_far_decays(state, &all->card, all->event, &all->family, all->warnings);
    return all->event || peri_out_of_memory(error);
}

static void free_state(void *state) {
    peri_escapes *escapes = state;
    peri_event_free(&escapes->event);
    free(escapes->zones.items);
    free(escapes->waiting.items);
}

const peri_detector_stage peri_escape_stage = {sizeof(peri_escapes), NULL, run, free_state};
