#include "generate/decay.h"

#include <string.h>

#include "generate/two_body.h"
#include "model/constants.h"

/* The lightest W that is made: the Breit-Wigner holds 0.2% below it, and the true rate far less. */
#define LEAST_W_MASS 20.0

/* The W's mass: a resonance, times the top's width to a W of that mass. */
static double w_mass(peri_random *random) {
    const peri_resonance peak = peri_resonance_between(PERI_W_MASS, PERI_W_WIDTH, LEAST_W_MASS,
                                                       PERI_TOP_MASS - PERI_BOTTOM_MASS);
    for (;;) {
        const double mass = peri_resonance_draw(peak, random);
        const double x = mass * mass / (PERI_TOP_MASS * PERI_TOP_MASS);
        if (peri_uniform(random) < (1 - x) * (1 - x) * (1 + 2 * x))
            return mass;
    }
}

/* The rate is (t . down)(b . up), and the down-type fermion analyses the top's spin. */
static void decay_top(peri_hard_event *event, size_t index, peri_p4 partner,
                      const peri_chain *chain, int colour, peri_random *random) {
    const peri_hard_particle *top = &event->particles[index];
    const double mass = w_mass(random),
                 masses[2] = {peri_light_mass(chain->w->down), peri_light_mass(chain->w->up)};
    peri_p4 wb[2], fermions[2];
    peri_two_body(PERI_TOP_MASS, mass, PERI_BOTTOM_MASS, random, wb);
    /* With x = 2 E(down) / m(t), the rate goes as x (1 - x) for light fermions. */
    const double offset =
        (masses[0] * masses[0] - masses[1] * masses[1] - PERI_BOTTOM_MASS * PERI_BOTTOM_MASS) /
        (PERI_TOP_MASS * PERI_TOP_MASS);
    double x;
    do {
        peri_two_body(mass, masses[0], masses[1], random, fermions);
        x = 2 * peri_p4_boost_from(fermions[0], wb[0], mass).e / PERI_TOP_MASS;
    } while (peri_uniform(random) > 4 * x * (1 + offset - x));
    for (size_t i = 0; i < 2; i++)
        fermions[i] = peri_p4_boost_from(fermions[i], wb[0], mass);
    if (peri_spin_mirrors(top, partner, fermions[0], random)) {
        for (size_t i = 0; i < 2; i++) {
            wb[i] = peri_p4_mirror(wb[i]);
            fermions[i] = peri_p4_mirror(fermions[i]);
        }
    }

    const int sign = top->pdg > 0 ? 1 : -1;
    const size_t w_index = event->count;
    peri_add_product(event, index, sign * PERI_PDG_W, mass, wb[0])->decayed = true;
    peri_hard_particle *b =
        peri_add_product(event, index, sign * PERI_PDG_BOTTOM, PERI_BOTTOM_MASS, wb[1]);
    memcpy(b->colour, top->colour, sizeof b->colour);
    b->helicity = -sign;
    const int codes[2] = {-sign * chain->w->down, sign * chain->w->up};
    for (size_t i = 0; i < 2; i++) {
        peri_hard_particle *fermion =
            peri_add_product(event, index, codes[i], masses[i], fermions[i]);
        fermion->parent = (int32_t)w_index;
        fermion->helicity = codes[i] > 0 ? -1 : 1;
        if (chain->w->up < PERI_PDG_TOP)
            fermion->colour[codes[i] < 0] = colour;
    }
    if (chain->w_tau)
        peri_decay_tau(event, event->count - 2, event->particles[event->count - 1].p, chain->w_tau,
                       random);
}

void peri_decay_chain(peri_hard_event *event, size_t index, peri_p4 partner,
                      const peri_chain *chain, bool unpolarised, int colour, peri_random *random) {
    const peri_mode *mode = chain->mode;
    if (!mode) {
        decay_top(event, index, partner, chain, colour, random);
        return;
    }
    const peri_hard_particle *scalar = &event->particles[index];
    const int sign = scalar->pdg > 0 ? 1 : -1;
    const size_t first = event->count;
    peri_p4 pair[2];
    peri_two_body(scalar->mass, mode->quark_mass, mode->lepton_mass, random, pair);
    peri_hard_particle *quark =
        peri_add_product(event, index, sign * mode->quark, mode->quark_mass, pair[0]);
    peri_hard_particle *lepton =
        peri_add_product(event, index, sign * mode->lepton, mode->lepton_mass, pair[1]);
    memcpy(quark->colour, scalar->colour, sizeof quark->colour);
    const int helicity = peri_uniform(random) < mode->positive ? sign : -sign;
    quark->helicity = lepton->helicity = unpolarised ? 0 : helicity;
    if (chain->w)
        decay_top(event, first, lepton->p, chain, colour, random);
    if (chain->tau)
        peri_decay_tau(event, first + 1, quark->p, chain->tau, random);
}
