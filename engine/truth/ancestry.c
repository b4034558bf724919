#include "truth/ancestry.h"

#include <stdlib.h>
#include <string.h>

#include "kinematics/pdg.h"

enum { ORIGINS = 15, PASSED = 16 /* a child of the vertex has taken its origins already */ };

/* No particle is copied more often, so a walk that passes this has met a loop. */
enum { MAX_COPIES = 1000 };

peri_traits peri_traits_from(int32_t pdg) {
    const bool hadron = peri_pdg_is_hadron(pdg);
    const bool bottom = hadron && peri_pdg_has_quark(pdg, PERI_PDG_BOTTOM);
    const bool charm = hadron && peri_pdg_has_quark(pdg, PERI_PDG_CHARM);
    /* Some generators give the beams the status of a decay. */
    const bool decays =
        hadron && peri_pdg_species(pdg) != PERI_PDG_PROTON && !peri_pdg_is_nucleus(pdg);
    return (peri_traits){.pdg = pdg,
                         .three_charge = (int16_t)peri_pdg_three_charge(pdg),
                         .passes_on =
                             (uint8_t)(decays * PERI_FROM_HADRON | bottom * PERI_FROM_B |
                                       charm * PERI_FROM_C |
                                       (peri_pdg_species(pdg) == PERI_PDG_TAU) * PERI_FROM_TAU),
                         .heavy = bottom ? PERI_PDG_BOTTOM : charm * PERI_PDG_CHARM,
                         .hadron = hadron,
                         .visible = peri_pdg_is_visible(pdg)};
}

/* Hands a vertex's origins to descendants that the record lists before their ancestors. */
static bool hand_down(peri_ancestry *ancestry, const peri_event *event, const peri_family *family,
                      uint32_t vertex) {
    uint8_t *origins = ancestry->origins.items;
    for (ancestry->waiting.count = 0;;
         vertex = ancestry->waiting.items[--ancestry->waiting.count]) {
        for (uint32_t child = peri_first_child(family, (int32_t)vertex); child != PERI_NO_INDEX;
             child = family->next_sibling.items[child]) {
            const uint32_t end = peri_vertex_in(ancestry, event->particles.items[child].end);
            if (end == 0 || !(origins[vertex] & ORIGINS & ~origins[end]))
                continue;
            origins[end] |= origins[vertex] & ORIGINS;
            uint32_t *next = peri_push(&ancestry->waiting);
            if (!next)
                return false;
            *next = end;
        }
        if (ancestry->waiting.count == 0)
            return true;
    }
}

bool peri_ancestry_trace(peri_ancestry *ancestry, const peri_event *event,
                         const peri_family *family) {
    const size_t vertices = event->n_vertices + 1;
    if (!peri_reserve(&ancestry->origins, vertices) || !peri_reserve(&ancestry->parents, vertices))
        return false;
    ancestry->origins.count = vertices;
    uint8_t *origins = memset(ancestry->origins.items, 0, vertices);
    uint32_t *parents = memset(ancestry->parents.items, 0, vertices * sizeof *parents);
    for (uint32_t i = 0; i < event->particles.count; i++) {
        const peri_particle *particle = &event->particles.items[i];
        const uint32_t start = peri_vertex_in(ancestry, particle->production);
        const uint32_t end = peri_vertex_in(ancestry, particle->end);
        origins[start] |= PASSED;
        if (end == 0)
            continue;
        parents[end] = parents[end] ? PERI_NO_INDEX : i + 1;
        unsigned own = peri_traits_of(ancestry, particle->pdg).passes_on *
                       (unsigned)(particle->status == PERI_STATUS_DECAYED);
        if (own == PERI_FROM_TAU && !peri_is_last_copy(family, event, particle))
            own = 0;
        const unsigned gained = (origins[start] | own) & ORIGINS & ~(unsigned)origins[end];
        origins[end] |= (uint8_t)gained;
        if ((origins[end] & PASSED) && gained && !hand_down(ancestry, event, family, end))
            return false;
    }
    return true;
}

void peri_ancestry_free(peri_ancestry *ancestry) {
    free(ancestry->origins.items);
    free(ancestry->parents.items);
    free(ancestry->waiting.items);
}

int32_t peri_mother_of(const peri_ancestry *ancestry, const peri_event *event,
                       const peri_particle *particle) {
    const int32_t own = particle->pdg;
    for (int copies = 0; copies < MAX_COPIES; copies++) {
        const uint32_t parent =
            ancestry->parents.items[peri_vertex_in(ancestry, particle->production)];
        if (parent == 0 || parent == PERI_NO_INDEX)
            break;
        particle = &event->particles.items[parent - 1];
        if (particle->pdg != own)
            return particle->pdg;
    }
    return 0;
}

const char *const peri_lineage_names[PERI_N_LINEAGE_FIELDS] = {"prompt", "from_hadron", "from_b",
                                                               "from_c", "from_tau",    "mother"};

void peri_lineage_of(peri_ancestry *ancestry, const peri_event *event,
                     const peri_particle *particle, int32_t values[PERI_N_LINEAGE_FIELDS]) {
    const unsigned origins = peri_origins_of(ancestry, particle);
    *values++ = peri_is_prompt(ancestry, particle);
    for (unsigned origin = PERI_FROM_HADRON; origin <= PERI_FROM_TAU; origin *= 2)
        *values++ = (origins & origin) != 0;
    *values = peri_mother_of(ancestry, event, particle);
}
