#include "detector/flavour.h"

#include <stdlib.h>
#include <string.h>

#include "detector/cluster.h"
#include "kinematics/pdg.h"

#define MIN_SOURCE_PT 5.0

/* No tau has more descendants, so a walk that passes this has met a loop in the record. */
enum { MAX_TAU_DESCENDANTS = 256 };

static uint32_t first_child(const peri_flavours *flavours, const peri_particle *particle) {
    return particle->end > 0 && (size_t)particle->end < flavours->first_child.count
               ? flavours->first_child.items[particle->end]
               : PERI_NO_INDEX;
}

static bool link_children(peri_flavours *flavours, const peri_event *event) {
    const size_t vertices = event->n_vertices + 1;
    if (!peri_reserve(&flavours->first_child, vertices) ||
        !peri_reserve(&flavours->next_sibling, event->particles.count))
        return false;
    uint32_t *first = flavours->first_child.items;
    flavours->first_child.count = vertices;
    memset(first, 0xff, vertices * sizeof *first);
    for (size_t i = 0; i < event->particles.count; i++) {
        const size_t vertex = (size_t)event->particles.items[i].production;
        if (vertex < vertices) {
            flavours->next_sibling.items[i] = first[vertex];
            first[vertex] = (uint32_t)i;
        }
    }
    return true;
}

static bool is_last_copy(const peri_flavours *flavours, const peri_event *event,
                         const peri_particle *particle) {
    uint32_t child = first_child(flavours, particle);
    if (child == PERI_NO_INDEX)
        return particle->status == PERI_STATUS_FINAL ||
               peri_pdg_species(particle->pdg) != PERI_PDG_TAU;
    for (; child != PERI_NO_INDEX; child = flavours->next_sibling.items[child])
        if (event->particles.items[child].pdg == particle->pdg)
            return false;
    return true;
}

/* Adds up what can be seen of a decay. False if it gave an electron's or a muon's neutrino. */
static bool add_visible(const peri_flavours *flavours, const peri_event *event,
                        const peri_particle *particle, peri_p4 *sum, int *budget) {
    if (--*budget < 0)
        return false;
    if (peri_pdg_is_neutrino(particle->pdg))
        return peri_pdg_species(particle->pdg) == PERI_PDG_TAU + 1;
    if (particle->status == PERI_STATUS_FINAL) {
        *sum = peri_p4_add(*sum, particle->p);
        return true;
    }
    for (uint32_t child = first_child(flavours, particle); child != PERI_NO_INDEX;
         child = flavours->next_sibling.items[child])
        if (!add_visible(flavours, event, &event->particles.items[child], sum, budget))
            return false;
    return true;
}

/* Of a quark, its last copy; of a tau, the visible part of a hadronic decay. */
static bool source_momentum(const peri_flavours *flavours, const peri_event *event,
                            const peri_particle *particle, peri_p4 *p) {
    if (peri_p4_pt2(particle->p) < MIN_SOURCE_PT * MIN_SOURCE_PT ||
        !is_last_copy(flavours, event, particle))
        return false;
    if (peri_pdg_species(particle->pdg) != PERI_PDG_TAU) {
        *p = particle->p;
        return peri_p4_is_sound(*p);
    }
    int budget = MAX_TAU_DESCENDANTS;
    *p = (peri_p4){0};
    return add_visible(flavours, event, particle, p, &budget);
}

bool peri_flavours_find(peri_flavours *flavours, const peri_event *event, peri_error *error) {
    flavours->sources.count = 0;
    if (!link_children(flavours, event))
        return peri_out_of_memory(error);
    for (size_t i = 0; i < event->particles.count; i++) {
        const peri_particle *particle = &event->particles.items[i];
        const uint32_t species = peri_pdg_species(particle->pdg);
        peri_p4 p;
        if ((species - PERI_PDG_CHARM > 1 && species != PERI_PDG_TAU) ||
            !source_momentum(flavours, event, particle, &p))
            continue;
        peri_signal *source = peri_push(&flavours->sources);
        if (!source)
            return peri_out_of_memory(error);
        *source = (peri_signal){p, peri_p4_pt(p), peri_p4_eta(p), peri_p4_phi(p),
                                .pdg = (int32_t)species};
    }
    return true;
}

void peri_flavours_label(const peri_flavours *flavours, peri_signal_list *jets, double radius) {
    for (size_t i = 0; i < flavours->sources.count; i++) {
        const peri_signal *source = &flavours->sources.items[i];
        peri_signal *nearest = NULL;
        double least = radius * radius;
        for (size_t j = 0; j < jets->count; j++) {
            const double separation2 = peri_separation2(&jets->items[j], source->eta, source->phi);
            if (separation2 < least) {
                least = separation2;
                nearest = &jets->items[j];
            }
        }
        if (nearest && source->pdg > nearest->pdg &&
            (source->pdg != PERI_PDG_TAU || 2 * source->pt > nearest->pt))
            nearest->pdg = source->pdg;
    }
}

void peri_flavours_free(peri_flavours *flavours) {
    free(flavours->sources.items);
    free(flavours->first_child.items);
    free(flavours->next_sibling.items);
}
