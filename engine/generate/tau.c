#include "generate/tau.h"

#include <stdlib.h>

#include "generate/two_body.h"
#include "model/constants.h"

enum { PI0 = 111, K_LONG = 130, PI = 211, K_SHORT = 310, K = 321 };

/* clang-format off */
#define RHO {0.775, 0.149}
#define A1 {1.23, 0.42}
#define RHO_PRIME {1.465, 0.40}
#define K_STAR {0.892, 0.051}
/* clang-format on */

/* The Particle Data Group's fractions. The hadronic modes listed cover 0.6250 of the 0.6479 that
 * there is, and are scaled up to it. */
#define HADRONIC(br) ((br)*0.6479 / 0.6250)

const peri_tau_mode peri_tau_modes[PERI_N_TAU_MODES] = {
    {"e", 0.1782, {11, -12}, {{0}}},
    {"mu", 0.1739, {13, -14}, {{0}}},
    {"pi", HADRONIC(0.1082), {-PI}, {{0}}},
    {"K", HADRONIC(0.0070), {-K}, {{0}}},
    {"rho", HADRONIC(0.2549), {-PI, PI0}, {RHO}},
    {"K*", HADRONIC(0.0043), {-K, PI0}, {K_STAR}},
    {"K*", HADRONIC(0.0042), {-PI, K_LONG}, {K_STAR}},
    {"K*", HADRONIC(0.0041), {-PI, K_SHORT}, {K_STAR}},
    {"a1", HADRONIC(0.0926), {-PI, PI0, PI0}, {RHO, A1}},
    {"a1", HADRONIC(0.0931), {-PI, PI, -PI}, {RHO, A1}},
    {"4pi", HADRONIC(0.0462), {-PI, PI, -PI, PI0}, {RHO, A1, RHO_PRIME}},
    {"4pi", HADRONIC(0.0104), {-PI, PI0, PI0, PI0}, {RHO, A1, RHO_PRIME}},
};

double peri_light_mass(int pdg) {
    switch (abs(pdg)) {
    case 4: return 1.5;
    case 11: return 0.000511;
    case 13: return 0.105658;
    case PERI_PDG_TAU: return PERI_TAU_MASS;
    case PI0: return 0.134977;
    case PI: return 0.139570;
    case K: return 0.493677;
    case K_LONG:
    case K_SHORT: return 0.497611;
    default: return 0;
    }
}

/* A decay in the tau's rest frame, and the direction that analyses its spin. */
typedef struct decay {
    size_t count;
    peri_p4 products[PERI_TAU_MAX_PRODUCTS], neutrino, h;
} decay;

/* The rate is (tau . antineutrino)(lepton . neutrino), so the last two are an isotropic pair. */
static void decay_to_leptons(double lepton_mass, peri_random *random, decay *out) {
    const double least = lepton_mass * lepton_mass / (PERI_TAU_MASS * PERI_TAU_MASS);
    double x; /* the pair's squared mass over the tau's */
    do
        x = least + (1 - least) * peri_uniform(random);
    while (4. / 27 * x * peri_uniform(random) > (1 - x) * (1 - x) * (x - least) * (x - least));
    const double pair_mass = PERI_TAU_MASS * sqrt(x);
    peri_p4 outer[2], inner[2];
    peri_two_body(PERI_TAU_MASS, pair_mass, 0, random, outer);
    peri_two_body(pair_mass, lepton_mass, 0, random, inner);
    out->products[0] = peri_p4_boost_from(inner[0], outer[0], pair_mass);
    out->neutrino = peri_p4_boost_from(inner[1], outer[0], pair_mass);
    out->products[1] = out->h = outer[1];
}

/* The mass of all the hadrons: a resonance, times the rate of tau -> vector + neutrino. */
static double hadronic_mass(const double resonance[2], double least, peri_random *random) {
    const peri_resonance peak =
        peri_resonance_between(resonance[0], resonance[1], least, PERI_TAU_MASS);
    for (;;) {
        const double mass = peri_resonance_draw(peak, random);
        const double x = mass * mass / (PERI_TAU_MASS * PERI_TAU_MASS);
        const double opening = 1 - least * least / (mass * mass);
        if (peri_uniform(random) < (1 - x) * (1 - x) * (1 + 2 * x) * opening)
            return mass;
    }
}

/* Fills the hadrons in their common rest frame, one step of the cascade at a time. */
static void cascade(const peri_tau_mode *mode, double mass, double least, peri_random *random,
                    decay *out) {
    peri_p4 frame = {0, 0, 0, mass};
    for (size_t last = out->count - 1; last > 0; last--) {
        const double emitted = peri_light_mass(mode->products[last]);
        least -= emitted;
        double rest = peri_light_mass(mode->products[0]);
        if (last > 1) {
            const double *inner = mode->resonances[last - 2];
            rest = peri_resonance_draw(
                peri_resonance_between(inner[0], inner[1], least, mass - emitted), random);
        }
        peri_p4 pair[2];
        peri_two_body(mass, emitted, rest, random, pair);
        out->products[last] = peri_p4_boost_from(pair[0], frame, mass);
        frame = peri_p4_boost_from(pair[1], frame, mass);
        mass = rest;
    }
    out->products[0] = frame;
}

/* The hadronic current J is the difference of the innermost pair, less its part along all the
 * hadrons. With J^2 = -1 and the neutrino N, the rate is 2 (J.N)^2 + N.tau, and h is 2 (J.N) J + N.
 */
static void decay_to_vector(const peri_tau_mode *mode, peri_random *random, decay *out) {
    double least = 0;
    for (size_t i = 0; i < out->count; i++)
        least += peri_light_mass(mode->products[i]);
    const double mass = hadronic_mass(mode->resonances[out->count - 2], least, random);
    cascade(mode, mass, least, random, out);
    peri_p4 current = peri_p4_sub(out->products[0], out->products[1]), pair[2];
    current.e = 0;
    current = peri_p4_scale(current, 1 / peri_p4_p(current));

    const double x = mass * mass / (PERI_TAU_MASS * PERI_TAU_MASS);
    peri_p4 direction;
    double cosine;
    do {
        direction = peri_any_direction(random);
        cosine = peri_dot3(current, direction);
    } while (peri_uniform(random) > x + (1 - x) * cosine * cosine);
    peri_two_body_along(PERI_TAU_MASS, mass, 0, direction, pair);
    for (size_t i = 0; i < out->count; i++)
        out->products[i] = peri_p4_boost_from(out->products[i], pair[0], mass);
    current = peri_p4_boost_from(current, pair[0], mass);
    out->neutrino = pair[1];
    out->h = peri_p4_add(peri_p4_scale(current, 2 * peri_p4_dot(current, pair[1])), pair[1]);
}

static void decay_to_meson(double mass, peri_random *random, decay *out) {
    peri_p4 pair[2];
    peri_two_body(PERI_TAU_MASS, mass, 0, random, pair);
    out->products[0] = out->h = pair[0];
    out->neutrino = pair[1];
}

void peri_decay_tau(peri_hard_event *event, size_t index, peri_p4 partner,
                    const peri_tau_mode *mode, peri_random *random) {
    decay at_rest = {0};
    while (at_rest.count < PERI_TAU_MAX_PRODUCTS && mode->products[at_rest.count])
        at_rest.count++;
    if (mode->products[0] > 0)
        decay_to_leptons(peri_light_mass(mode->products[0]), random, &at_rest);
    else if (at_rest.count < 2)
        decay_to_meson(peri_light_mass(mode->products[0]), random, &at_rest);
    else
        decay_to_vector(mode, random, &at_rest);

    const peri_hard_particle *tau = &event->particles[index];
    const bool mirror = peri_spin_mirrors(tau, partner, at_rest.h, random);
    const int sign = tau->pdg > 0 ? 1 : -1;
    peri_add_product(event, index, sign * PERI_PDG_NU_TAU, 0,
                     mirror ? peri_p4_mirror(at_rest.neutrino) : at_rest.neutrino);
    for (size_t i = 0; i < at_rest.count; i++) {
        const int pdg = mode->products[i];
        const bool neutral = pdg == PI0 || pdg == K_LONG || pdg == K_SHORT;
        peri_add_product(event, index, neutral ? pdg : sign * pdg, peri_light_mass(pdg),
                         mirror ? peri_p4_mirror(at_rest.products[i]) : at_rest.products[i]);
    }
}
