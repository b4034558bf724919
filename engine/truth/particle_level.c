/* The objects that are made of final particles. */
#include <stdlib.h>
#include <string.h>

#include "truth/decays.h"

/* A cone in pseudorapidity and azimuth. */
typedef struct cone {
    double eta, phi, radius;
    double x, y, least_cosine; /* these spare most particles their logarithm and arctangent */
} cone;

static cone cone_around(peri_p4 axis, double radius) {
    const double phi = peri_p4_phi(axis);
    return (cone){peri_p4_eta(axis), phi,      radius,
                  cos(phi),          sin(phi), radius < 1.5 ? cos(radius) - 1e-9 : 0};
}

/* Delta R from the axis, or infinity for what lies outside. */
static double distance_in(const cone *around, peri_p4 p) {
    const double along = p.px * around->x + p.py * around->y, least = around->least_cosine;
    if (least > 0 && along * fabs(along) < least * least * peri_p4_pt2(p))
        return INFINITY;
    const double distance = peri_delta_r(around->eta, around->phi, peri_p4_eta(p), peri_p4_phi(p));
    return distance < around->radius ? distance : INFINITY;
}

/* `slope` is the hyperbolic sine of the greatest |eta|. */
static bool is_within(peri_p4 p, double slope) {
    return slope == INFINITY || p.pz * p.pz < slope * slope * peri_p4_pt2(p);
}

static bool find_stable(peri_particle_level *level, const peri_definitions *definitions,
                        const peri_event *event) {
    if (!peri_reserve(&level->stable, event->particles.count + 1))
        return false;
    const double slope = sinh(definitions->eta);
    peri_true_object *stable = level->stable.items;
    size_t count = 0;
    for (uint32_t i = 0; i < event->particles.count; i++) {
        stable[count].index = i;
        count += event->particles.items[i].status == PERI_STATUS_FINAL;
    }
    level->stable.count = 0;
    for (size_t i = 0; i < count; i++) {
        const uint32_t index = stable[i].index;
        const peri_particle *particle = &event->particles.items[index];
        const bool visible = peri_traits_of(&level->ancestry, particle->pdg).visible &&
                             !peri_is_listed(&definitions->invisible, particle->pdg);
        stable[level->stable.count] = (peri_true_object){particle->p, index, visible};
        level->stable.count += is_within(particle->p, slope);
    }
    return true;
}

/* Bare leptons, neutrinos, and the prompt photons that are hard enough. */
static bool find_candidates(peri_particle_level *level, const peri_definitions *definitions,
                            const peri_event *event) {
    level->leptons.count = level->photons.count = level->neutrinos.count = 0;
    const double least_photon_pt2 = definitions->photons.pt * definitions->photons.pt;
    for (size_t i = 0; i < level->stable.count; i++) {
        const peri_true_object *object = &level->stable.items[i];
        const peri_particle *particle = &event->particles.items[object->index];
        const uint32_t species = peri_pdg_species(particle->pdg);
        const bool photon =
            (species == PERI_PDG_PHOTON) & (peri_p4_pt2(object->p) > least_photon_pt2);
        if (!(photon | peri_pdg_is_lepton(particle->pdg)))
            continue;
        const bool prompt = peri_is_prompt(&level->ancestry, particle);
        peri_true_list *list = NULL;
        if (species == PERI_PDG_ELECTRON || species == PERI_PDG_MUON) {
            const bool from_tau = peri_origins_of(&level->ancestry, particle) & PERI_FROM_TAU;
            if ((prompt || !definitions->leptons.prompt) &&
                (!from_tau || definitions->leptons.from_taus))
                list = &level->leptons;
        } else if (prompt && (photon || peri_pdg_is_neutrino(particle->pdg))) {
            list = photon ? &level->photons : &level->neutrinos;
        }
        if (list && !peri_true_list_add(list, *object))
            return false;
    }
    return true;
}

/* Gives each photon to the nearest bare lepton whose cone holds it. */
static void dress(peri_particle_level *level, const peri_definitions *definitions,
                  const peri_event *event) {
    const peri_particle *particles = event->particles.items;
    peri_true_object *leptons = level->leptons.items;
    uint32_t *lepton_of = level->lepton_of.items;
    for (uint32_t k = 0; k < level->leptons.count; k++) {
        lepton_of[leptons[k].index] = k + 1;
        const cone around = cone_around(leptons[k].p, definitions->leptons.cone);
        for (size_t i = 0; around.radius > 0 && i < level->stable.count; i++) {
            const peri_true_object *photon = &level->stable.items[i];
            const double distance = distance_in(&around, photon->p);
            if (distance == INFINITY || particles[photon->index].pdg != PERI_PDG_PHOTON ||
                peri_p4_pt(photon->p) < definitions->leptons.photon_pt ||
                (definitions->leptons.prompt_photons &&
                 !peri_is_prompt(&level->ancestry, &particles[photon->index])))
                continue;
            uint32_t *owner = &lepton_of[photon->index];
            const cone rival = *owner ? cone_around(leptons[*owner - 1].p, around.radius) : around;
            if (!*owner || distance < distance_in(&rival, photon->p))
                *owner = k + 1;
        }
    }
    for (size_t i = 0; level->leptons.count > 0 && i < level->stable.count; i++) {
        const peri_true_object *photon = &level->stable.items[i];
        const uint32_t owner = lepton_of[photon->index];
        if (owner && leptons[owner - 1].index != photon->index)
            leptons[owner - 1].p = peri_p4_add(leptons[owner - 1].p, photon->p);
    }
}

static bool is_isolated(const peri_particle_level *level, const peri_true_object *object,
                        peri_cone_isolation isolation) {
    const cone around = cone_around(object->p, isolation.cone);
    const uint32_t *lepton_of = level->lepton_of.items, own = lepton_of[object->index];
    double sum = 0;
    for (size_t i = 0; i < level->stable.count; i++) {
        const peri_true_object *other = &level->stable.items[i];
        if (distance_in(&around, other->p) < INFINITY && other->detail &&
            other->index != object->index && !(own && lepton_of[other->index] == own))
            sum += peri_p4_pt(other->p);
    }
    return sum <= isolation.ratio * peri_p4_pt(object->p);
}

/* A lepton below the threshold is no lepton, and gives up its photons. */
static void select_leptons(peri_particle_level *level, const peri_definitions *definitions) {
    peri_true_object *leptons = level->leptons.items;
    const size_t candidates = level->leptons.count;
    for (size_t i = 0; candidates > 0 && i < level->stable.count; i++) {
        uint32_t *owner = &level->lepton_of.items[level->stable.items[i].index];
        if (*owner && peri_p4_pt(leptons[*owner - 1].p) < definitions->leptons.pt)
            *owner = 0;
    }
    level->leptons.count = 0;
    for (size_t k = 0; k < candidates; k++)
        if (level->lepton_of.items[leptons[k].index]) {
            leptons[k].detail = is_isolated(level, &leptons[k], definitions->leptons.isolation);
            leptons[level->leptons.count++] = leptons[k];
        }
}

static void select_photons(peri_particle_level *level, const peri_definitions *definitions) {
    peri_true_object *photons = level->photons.items;
    const size_t candidates = level->photons.count;
    level->photons.count = 0;
    for (size_t k = 0; k < candidates; k++)
        if (!level->lepton_of.items[photons[k].index] &&
            is_isolated(level, &photons[k], definitions->photons.isolation))
            photons[level->photons.count++] = photons[k];
}

static peri_p4 missing_momentum(peri_particle_level *level, const peri_definitions *definitions,
                                const peri_event *event) {
    const peri_met_source from = definitions->met.from;
    const double slope = sinh(definitions->met.eta), sign = from == PERI_MET_VISIBLE ? -1 : 1;
    peri_p4 sum = {0};
    for (size_t i = 0; i < level->stable.count; i++) {
        const peri_true_object *object = &level->stable.items[i];
        if (object->detail == (from == PERI_MET_VISIBLE) && is_within(object->p, slope) &&
            (from != PERI_MET_PROMPT ||
             peri_is_prompt(&level->ancestry, &event->particles.items[object->index])))
            sum = peri_p4_add(sum, object->p);
    }
    return (peri_p4){sign * sum.px, sign * sum.py, 0, peri_p4_pt(sum)};
}

bool peri_particle_level_find(peri_particle_level *level, const peri_definitions *definitions,
                              const peri_event *event, const peri_family *family) {
    if (!peri_ancestry_trace(&level->ancestry, event, family) ||
        !peri_reserve(&level->lepton_of, event->particles.count + 1) ||
        !find_stable(level, definitions, event) || !find_candidates(level, definitions, event))
        return false;
    memset(level->lepton_of.items, 0, event->particles.count * sizeof(uint32_t));
    dress(level, definitions, event);
    select_leptons(level, definitions);
    select_photons(level, definitions);
    level->missing = missing_momentum(level, definitions, event);
    return peri_find_decays(level, event, family);
}

void peri_particle_level_free(peri_particle_level *level) {
    const peri_true_list *lists[] = {&level->stable,    &level->leptons, &level->photons,
                                     &level->neutrinos, &level->taus,    &level->tops,
                                     &level->bosons,    &level->tags};
    for (size_t i = 0; i < PERI_COUNT(lists); i++)
        free(lists[i]->items);
    free(level->lepton_of.items);
    peri_ancestry_free(&level->ancestry);
}

bool peri_enters_jets(peri_particle_level *level, const peri_event *event,
                      const peri_jet_content *content, const peri_true_object *object) {
    const peri_particle *particle = &event->particles.items[object->index];
    if (!object->detail)
        return content->invisibles == PERI_ALL_INVISIBLES ||
               (content->invisibles == PERI_NONPROMPT_INVISIBLES &&
                peri_origins_of(&level->ancestry, particle) & PERI_FROM_HADRON);
    return (content->leptons || !level->lepton_of.items[object->index]) &&
           (content->muons || peri_pdg_species(particle->pdg) != PERI_PDG_MUON);
}

static int by_falling_pt(const void *left, const void *right) {
    const peri_true_object *a = left, *b = right;
    const double first = peri_p4_pt2(a->p), second = peri_p4_pt2(b->p);
    if (first == second)
        return (a->index > b->index) - (a->index < b->index);
    return first > second ? -1 : 1;
}

void peri_true_list_sort(peri_true_list *list) {
    if (list->count > 1)
        qsort(list->items, list->count, sizeof *list->items, by_falling_pt);
}
