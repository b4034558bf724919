#include "detector/flavour.h"

#include <stdlib.h>

#include "detector/cluster.h"
#include "kinematics/pdg.h"

#define MIN_SOURCE_PT 5.0

/* No tau has more descendants, so a walk that passes this has met a loop in the record. */
enum { MAX_TAU_DESCENDANTS = 256 };

/* A record of at least this many particles has been through a shower. */
enum { SHOWERED = 50 };

static bool is_last_copy(const peri_family *family, const peri_event *event,
                         const peri_particle *particle) {
    if (peri_first_child(family, particle->end) == PERI_NO_INDEX)
        return particle->status == PERI_STATUS_FINAL ||
               peri_pdg_species(particle->pdg) != PERI_PDG_TAU;
    return peri_is_last_copy(family, event, particle);
}

/* Adds up what can be seen of a decay. False if it gave an electron's or a muon's neutrino. */
static bool add_visible(const peri_family *family, const peri_event *event,
                        const peri_particle *particle, peri_p4 *sum, int *budget) {
    if (--*budget < 0)
        return false;
    if (peri_pdg_is_neutrino(particle->pdg))
        return peri_pdg_species(particle->pdg) == PERI_PDG_TAU + 1;
    if (particle->status == PERI_STATUS_FINAL) {
        *sum = peri_p4_add(*sum, particle->p);
        return true;
    }
    for (uint32_t child = peri_first_child(family, particle->end); child != PERI_NO_INDEX;
         child = family->next_sibling.items[child])
        if (!add_visible(family, event, &event->particles.items[child], sum, budget))
            return false;
    return true;
}

/* Of a quark, its last copy; of a tau, the visible part of a hadronic decay. */
static bool source_momentum(const peri_family *family, const peri_event *event,
                            const peri_particle *particle, peri_p4 *p) {
    if (peri_p4_pt2(particle->p) < MIN_SOURCE_PT * MIN_SOURCE_PT ||
        !is_last_copy(family, event, particle))
        return false;
    if (peri_pdg_species(particle->pdg) != PERI_PDG_TAU) {
        *p = particle->p;
        return peri_p4_is_sound(*p);
    }
    int budget = MAX_TAU_DESCENDANTS;
    *p = (peri_p4){0};
    return add_visible(family, event, particle, p, &budget);
}

static bool add_source(peri_flavours *flavours, peri_p4 p, uint32_t flavour) {
    peri_signal *source = peri_push(&flavours->sources);
    if (source)
        *source = (peri_signal){p, peri_p4_pt(p), peri_p4_eta(p), peri_p4_phi(p),
                                .pdg = (int32_t)flavour};
    return source != NULL;
}

/* 5 or 4 for the last hadron to hold such a quark, which then decays weakly; else 0. */
static uint32_t last_open_flavour(const peri_family *family, const peri_event *event,
                                  const peri_particle *particle) {
    const uint32_t flavour = peri_pdg_open_flavour(particle->pdg);
    for (uint32_t child = peri_first_child(family, particle->end);
         flavour != 0 && child != PERI_NO_INDEX; child = family->next_sibling.items[child])
        if (peri_pdg_open_flavour(event->particles.items[child].pdg) == flavour)
            return 0;
    return flavour;
}

static bool add_hadrons(peri_flavours *flavours, const peri_family *family,
                        const peri_event *event) {
    for (size_t i = 0; i < event->particles.count; i++) {
        const peri_particle *particle = &event->particles.items[i];
        const uint32_t flavour = last_open_flavour(family, event, particle);
        if (flavour != 0 && peri_p4_pt2(particle->p) >= MIN_SOURCE_PT * MIN_SOURCE_PT &&
            peri_p4_is_sound(particle->p) && !add_source(flavours, particle->p, flavour))
            return false;
    }
    return true;
}

void peri_warn_of_bare_record(const peri_event *event, peri_warnings *warnings) {
    for (size_t i = 0; i < event->particles.count; i++)
        if (event->particles.items[i].status != PERI_STATUS_FINAL &&
            event->particles.items[i].status != PERI_STATUS_BEAM)
            return;
    if (event->particles.count >= SHOWERED && !event->parton_level)
        peri_warn(warnings, "the record holds only final particles, so every jet counts as light: "
                            "b, c and tau tags have only their mistag rates. At particle level, "
                            "every lepton, photon and neutrino counts as prompt");
}

bool peri_flavours_find(peri_flavours *flavours, const peri_event *event, const peri_family *family,
                        peri_warnings *warnings, peri_error *error) {
    size_t n_quarks = 0, n_b_quarks = 0, n_b_hadrons = 0;
    flavours->sources.count = 0;
    for (size_t i = 0; i < event->particles.count; i++) {
        const peri_particle *particle = &event->particles.items[i];
        const uint32_t species = peri_pdg_species(particle->pdg);
        if (species > 100 * PERI_PDG_BOTTOM)
            n_b_hadrons += last_open_flavour(family, event, particle) == PERI_PDG_BOTTOM;
        if (species - PERI_PDG_CHARM > 1 && species != PERI_PDG_TAU)
            continue;
        n_quarks += species != PERI_PDG_TAU;
        n_b_quarks += species == PERI_PDG_BOTTOM;
        peri_p4 p;
        if (source_momentum(family, event, particle, &p) && !add_source(flavours, p, species))
            return peri_out_of_memory(error);
    }
    peri_warn_of_bare_record(event, warnings);
    const bool has_its_quarks = n_quarks > 0 && n_b_quarks >= n_b_hadrons;
    return has_its_quarks || add_hadrons(flavours, family, event) || peri_out_of_memory(error);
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
}
