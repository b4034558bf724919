/* An event's objects as defined from its particles alone. docs/particles.md has the definitions. */
#pragma once

#include "kinematics/pdg.h"
#include "truth/ancestry.h"

enum { PERI_MAX_INVISIBLE = 64 };

/* The species that a card says leave no trace. */
typedef struct peri_invisible {
    size_t count;
    uint32_t species[PERI_MAX_INVISIBLE];
} peri_invisible;

static inline bool peri_is_listed(const peri_invisible *invisible, int32_t pdg) {
    for (size_t i = 0; i < invisible->count; i++)
        if (invisible->species[i] == peri_pdg_species(pdg))
            return true;
    return false;
}

/* Isolated if the other visible particles within `cone` sum to no more than `ratio` of its pT. */
typedef struct peri_cone_isolation {
    double cone, ratio;
} peri_cone_isolation;

typedef enum peri_met_source {
    PERI_MET_INVISIBLE,
    PERI_MET_PROMPT,
    PERI_MET_VISIBLE
} peri_met_source;

typedef struct peri_definitions {
    double eta; /* final particles beyond it are left out of everything */
    struct {
        double pt, cone, photon_pt;
        bool prompt, from_taus, prompt_photons;
        peri_cone_isolation isolation;
    } leptons;
    struct {
        double pt;
        peri_cone_isolation isolation;
    } photons;
    struct {
        peri_met_source from;
        double eta;
    } met;
    peri_invisible invisible;
} peri_definitions;

typedef enum peri_invisibles {
    PERI_NONPROMPT_INVISIBLES,
    PERI_NO_INVISIBLES,
    PERI_ALL_INVISIBLES
} peri_invisibles;

/* What goes into a collection of jets. */
typedef struct peri_jet_content {
    bool leptons, muons; /* the event's `leptons` with their photons; any muon */
    peri_invisibles invisibles;
    double tag_pt;
} peri_jet_content;

typedef struct peri_true_object {
    peri_p4 p;
    uint32_t index; /* in the record */
    /* A lepton's isolation, a tau's prongs, a top's or boson's decay, a tag's flavour, or whether a
     * stable particle is visible. */
    int32_t detail;
} peri_true_object;

typedef PERI_ARRAY(peri_true_object) peri_true_list;

/* Starts zeroed. The lists are in no order until they are sorted. */
typedef struct peri_particle_level {
    peri_ancestry ancestry;
    peri_true_list stable, leptons, photons, neutrinos, taus, tops, bosons;
    peri_true_list tags; /* what gives a jet its flavour */
    peri_p4 missing;
    /* By particle: the place among the candidates, from 1, of the lepton that it is part of. */
    PERI_ARRAY(uint32_t) lepton_of;
} peri_particle_level;

/* False if memory runs out. */
bool peri_particle_level_find(peri_particle_level *level, const peri_definitions *definitions,
                              const peri_event *event, const peri_family *family);
void peri_particle_level_free(peri_particle_level *level);

/* Whether one of `stable` goes into the jets. */
bool peri_enters_jets(peri_particle_level *level, const peri_event *event,
                      const peri_jet_content *content, const peri_true_object *object);

/* By falling pT. */
void peri_true_list_sort(peri_true_list *list);
