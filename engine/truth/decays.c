#include "truth/decays.h"

#include "kinematics/pdg.h"

enum { PION = 211, KAON = 321, K_LONG = 130, K_SHORT = 310 };

/* No decay has more steps, so a walk that passes this has met a loop in the record. */
enum { MAX_STEPS = 1000 };

typedef struct walk {
    peri_ancestry *ancestry;
    const peri_event *event;
    const peri_family *family;
    int steps;
} walk;

static const peri_particle *particle_at(const walk *tree, uint32_t index) {
    return index == PERI_NO_INDEX ? NULL : &tree->event->particles.items[index];
}

static const peri_particle *first_child(const walk *tree, const peri_particle *parent) {
    return particle_at(tree, peri_first_child(tree->family, parent->end));
}

static const peri_particle *next_sibling(const walk *tree, const peri_particle *child) {
    return particle_at(tree,
                       tree->family->next_sibling.items[child - tree->event->particles.items]);
}

/* Adds what is seen of a tau's descendant, and its prongs. False if the tau decays to leptons. */
static bool add_visible(walk *tree, const peri_particle *particle, bool counts,
                        peri_true_object *tau) {
    const uint32_t species = peri_pdg_species(particle->pdg);
    if (++tree->steps > MAX_STEPS)
        return false;
    if (species - PERI_PDG_ELECTRON < 4 && peri_pdg_is_neutrino(particle->pdg) &&
        peri_is_prompt(tree->ancestry, particle))
        return false;
    const bool prong = species == PION || species == KAON;
    tau->detail += counts && prong;
    if (particle->status == PERI_STATUS_FINAL) {
        if (peri_traits_of(tree->ancestry, particle->pdg).visible)
            tau->p = peri_p4_add(tau->p, particle->p);
        return true;
    }
    counts = counts && !prong && species != K_SHORT && species != K_LONG;
    for (const peri_particle *child = first_child(tree, particle); child;
         child = next_sibling(tree, child))
        if (!add_visible(tree, child, counts, tau))
            return false;
    return true;
}

static bool find_tau(peri_particle_level *level, walk *tree, uint32_t index) {
    const peri_particle *particle = particle_at(tree, index);
    peri_true_object tau = {.index = index};
    if ((particle->status != PERI_STATUS_FINAL && !first_child(tree, particle)) ||
        !add_visible(tree, particle, true, &tau))
        return true;
    return peri_true_list_add(&level->taus, tau) &&
           peri_true_list_add(&level->tags, (peri_true_object){tau.p, index, PERI_PDG_TAU});
}

/* The least code, without its sign, among the products. A top's are those of its W, which some
 * records leave out. */
static int32_t decay_of(walk *tree, const peri_particle *parent) {
    const bool top = peri_pdg_species(parent->pdg) == PERI_PDG_TOP;
    uint32_t least = 0;
    bool skips_b = top;
    for (const peri_particle *child = first_child(tree, parent); child && ++tree->steps < MAX_STEPS;
         child = next_sibling(tree, child)) {
        const uint32_t species = peri_pdg_species(child->pdg);
        if (child->pdg == parent->pdg || (top && species == PERI_PDG_W))
            return decay_of(tree, child);
        if (skips_b && species == PERI_PDG_BOTTOM)
            skips_b = false;
        else if (least == 0 || species < least)
            least = species;
    }
    return (int32_t)(least & INT32_MAX);
}

/* Whether the hadron is the last to hold its heavy quark. */
static bool loses_flavour(const walk *tree, const peri_particle *hadron, uint32_t flavour) {
    for (const peri_particle *child = first_child(tree, hadron); child;
         child = next_sibling(tree, child))
        if (peri_pdg_has_quark(child->pdg, flavour))
            return false;
    return true;
}

static bool consider(peri_particle_level *level, walk *tree, uint32_t index, uint32_t heavy) {
    const peri_particle *particle = particle_at(tree, index);
    const uint32_t species = peri_pdg_species(particle->pdg);
    peri_true_object object = {particle->p, index, (int32_t)(heavy ? heavy : species)};
    const bool final = particle->status == PERI_STATUS_FINAL;
    if (heavy)
        return !(final || particle->status == PERI_STATUS_DECAYED) ||
               !loses_flavour(tree, particle, heavy) || peri_true_list_add(&level->tags, object);
    if (species < PERI_PDG_TOP)
        return !final || peri_true_list_add(&level->tags, object);
    /* Some generators put a virtual W in the decay of a tau or a hadron. */
    if (particle->status < 0 || particle->status == PERI_STATUS_BEAM ||
        peri_origins_of(tree->ancestry, particle) & (PERI_FROM_HADRON | PERI_FROM_TAU) ||
        !peri_is_last_copy(tree->family, tree->event, particle))
        return true;
    tree->steps = 0;
    if (species == PERI_PDG_TAU)
        return find_tau(level, tree, index);
    object.detail = decay_of(tree, particle);
    return peri_true_list_add(species == PERI_PDG_TOP ? &level->tops : &level->bosons, object);
}

bool peri_find_decays(peri_particle_level *level, const peri_event *event,
                      const peri_family *family) {
    const uint32_t wanted = 1U << PERI_PDG_CHARM | 1U << PERI_PDG_BOTTOM | 1U << PERI_PDG_TOP |
                            1U << PERI_PDG_TAU | 1U << PERI_PDG_Z | 1U << PERI_PDG_W |
                            1U << PERI_PDG_HIGGS;
    walk tree = {&level->ancestry, event, family, 0};
    level->taus.count = level->tops.count = level->bosons.count = level->tags.count = 0;
    for (uint32_t i = 0; i < event->particles.count; i++) {
        const int32_t pdg = event->particles.items[i].pdg;
        const uint32_t species = peri_pdg_species(pdg);
        const uint32_t heavy = peri_traits_of(&level->ancestry, pdg).heavy;
        if ((heavy | ((species < 32) & wanted >> species % 32)) &&
            !consider(level, &tree, i, heavy))
            return false;
    }
    return true;
}
