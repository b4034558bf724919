/* What each particle of a record is, and what it comes from. */
#pragma once

#include "truth/family.h"

/* A particle's origins: it has a decayed hadron among its ancestors, one with a b quark, and so on.
 * Only the status 2 marks a decay, since other statuses are each generator's own. */
enum { PERI_FROM_HADRON = 1, PERI_FROM_B = 2, PERI_FROM_C = 4, PERI_FROM_TAU = 8 };

/* What a PDG code says, worked out once. */
typedef struct peri_traits {
    int32_t pdg;
    int16_t three_charge;
    uint8_t passes_on; /* the origins that its decay gives */
    uint8_t heavy;     /* 5 for a hadron with a b quark, else 4 for one with a c quark, else 0 */
    bool hadron, visible;
} peri_traits;

/* Starts zeroed, and may be used for one event after another. */
typedef struct peri_ancestry {
    PERI_ARRAY(uint8_t) origins;  /* by vertex */
    PERI_ARRAY(uint32_t) parents; /* by vertex: its only incoming particle, from 1 */
    PERI_ARRAY(uint32_t) waiting;
    peri_traits known[1024];
} peri_ancestry;

/* The record may be in any order, and have loops. False if memory runs out. */
bool peri_ancestry_trace(peri_ancestry *ancestry, const peri_event *event,
                         const peri_family *family);
void peri_ancestry_free(peri_ancestry *ancestry);

peri_traits peri_traits_from(int32_t pdg);

static inline peri_traits peri_traits_of(peri_ancestry *ancestry, int32_t pdg) {
    peri_traits *slot = &ancestry->known[(uint32_t)pdg * 0x9e3779b1U >> 22];
    if (slot->pdg != pdg)
        *slot = peri_traits_from(pdg);
    return *slot;
}

/* 0 for a vertex that the record lacks. */
static inline uint32_t peri_vertex_in(const peri_ancestry *ancestry, int32_t vertex) {
    return (uint32_t)vertex < ancestry->origins.count ? (uint32_t)vertex : 0;
}

static inline unsigned peri_origins_of(const peri_ancestry *ancestry,
                                       const peri_particle *particle) {
    return ancestry->origins.items[peri_vertex_in(ancestry, particle->production)];
}

/* Neither a hadron nor from one. The products of a prompt tau's leptonic decay are prompt. */
static inline bool peri_is_prompt(peri_ancestry *ancestry, const peri_particle *particle) {
    return !(peri_origins_of(ancestry, particle) & PERI_FROM_HADRON) &&
           !peri_traits_of(ancestry, particle->pdg).hadron;
}

/* The code of the particle that made its first copy; 0 if none did, or several together. */
int32_t peri_mother_of(const peri_ancestry *ancestry, const peri_event *event,
                       const peri_particle *particle);

/* The same for scripts: these fields of a particle, in this order. All are flags but the last. */
enum { PERI_N_LINEAGE_FIELDS = 6 };
extern const char *const peri_lineage_names[PERI_N_LINEAGE_FIELDS];
void peri_lineage_of(peri_ancestry *ancestry, const peri_event *event,
                     const peri_particle *particle, int32_t values[PERI_N_LINEAGE_FIELDS]);
