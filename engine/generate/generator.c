#include "generate/generator.h"

#include <stdlib.h>

#include "generate/decay.h"
#include "generate/sampler.h"
#include "generate/two_body.h"
#include "model/constants.h"

/* Labels of colour lines, from 501 as is the custom. */
enum { TRIPLET_LINE = 501, ANTITRIPLET_LINE, GLUON_LINE, W_LINES };

static bool list_members(peri_generator *generator, peri_error *error) {
    const peri_generator_settings *settings = &generator->settings;
    generator->n_members = settings->n_states ? settings->n_states : 1;
    double sum = 0;
    for (size_t i = 0; i < generator->n_members; i++) {
        peri_member *member = &generator->members[i];
        const peri_leptoquark *state = settings->n_states ? settings->states[i] : NULL;
        member->pdg = state ? abs(state->pdg) : PERI_PDG_TOP;
        if (state) {
            member->n_modes = peri_leptoquark_modes(state, settings->process.mass,
                                                    &settings->couplings, member->modes);
            if (!(member->modes[0].br + member->modes[1].br > 0))
                return peri_fail(error, "%s has no open decay at %g GeV with these couplings",
                                 state->name, settings->process.mass);
        }
        peri_chains_list(&member->chains, state ? member->modes : NULL, member->n_modes,
                         settings->rules, settings->stable_taus);
        generator->member_sums[i] = sum += member->chains.chance;
    }
    return sum > 0 || peri_fail(error, "the process never decays in the way that is asked for");
}

static bool normalise(peri_generator *generator, peri_error *error) {
    peri_process unbiased = generator->settings.process;
    unbiased.bias = 0;
    if (!peri_process_xsec(&unbiased, &generator->xsec, &generator->xsec_error, error))
        return false;
    double biased = generator->xsec, unused;
    if (generator->settings.process.bias != 0 &&
        !peri_process_xsec(&generator->settings.process, &biased, &unused, error))
        return false;
    generator->mean_bias = biased / generator->xsec;
    generator->xsec *= generator->member_sums[generator->n_members - 1];
    generator->xsec_error *= generator->member_sums[generator->n_members - 1];
    return true;
}

peri_generator *peri_generator_new(const peri_generator_settings *settings, peri_error *error) {
    peri_generator *generator = calloc(1, sizeof *generator);
    if (!generator) {
        peri_error_set(error, "out of memory");
        return NULL;
    }
    generator->settings = *settings;
    if (peri_process_check(&settings->process, error) && list_members(generator, error) &&
        normalise(generator, error))
        generator->sampler = peri_sampler_new(&generator->settings.process, error);
    if (generator->sampler)
        return generator;
    free(generator);
    return NULL;
}

void peri_generator_free(peri_generator *generator) {
    if (generator)
        peri_sampler_free(generator->sampler);
    free(generator);
}

/* Fills the four momenta. The point's first parton becomes parton `leading` of the event. */
static void place(const peri_point *point, double mass, size_t leading, double cosine,
                  peri_random *random, peri_hard_particle *particles) {
    const double e = sqrt(point->shat) / 2,
                 growth = exp(leading ? -point->rapidity : point->rapidity);
    const double pz = cosine * sqrt(e * e - mass * mass), phi = 2 * PERI_PI * peri_uniform(random);
    const double px = point->pt * cos(phi), py = point->pt * sin(phi);
    particles[0].p = (peri_p4){0, 0, e * growth, e * growth};
    particles[1].p = (peri_p4){0, 0, -e / growth, e / growth};
    for (int i = 0; i < 2; i++) {
        const double sign = i ? -1 : 1;
        const double plus = (e + sign * pz) * growth, minus = (e - sign * pz) / growth;
        particles[2 + i].p =
            (peri_p4){sign * px, sign * py, (plus - minus) / 2, (plus + minus) / 2};
        particles[2 + i].mass = mass;
    }
}

/* Of two gluons, the one nearer to the triplet in angle is the likelier to give it its colour. */
static void connect_colours(double beta_cosine, peri_random *random,
                            peri_hard_particle *particles) {
    particles[2].colour[0] = TRIPLET_LINE;
    particles[3].colour[1] = ANTITRIPLET_LINE;
    size_t giver = particles[0].pdg < 0;
    if (particles[0].pdg == PERI_PDG_GLUON) {
        const double near = (1 + beta_cosine) * (1 + beta_cosine);
        const double far = (1 - beta_cosine) * (1 - beta_cosine);
        giver = (near + far) * peri_uniform(random) > near;
        particles[giver].colour[1] = particles[!giver].colour[0] = GLUON_LINE;
    }
    particles[giver].colour[0] = TRIPLET_LINE;
    particles[!giver].colour[1] = ANTITRIPLET_LINE;
}

static int draw_flavour(const peri_point *point, peri_random *random) {
    double sums[PERI_PDF_FLAVOURS], sum = 0;
    for (size_t i = 0; i < PERI_PDF_FLAVOURS; i++)
        sums[i] = sum += point->shares[i];
    return (int)peri_draw_index(sums, PERI_PDF_FLAVOURS, random) - PERI_PDF_GLUON;
}

void peri_generate(const peri_generator *generator, uint64_t key, peri_hard_event *event) {
    const double mass = generator->settings.process.mass;
    peri_random random = {key};
    peri_point point;
    peri_sampler_draw(generator->sampler, &random, &point);
    event->weight = generator->mean_bias / point.bias;
    event->scale = point.scale;
    event->alpha_s = point.alpha_s;
    event->count = 4;

    const peri_member *member =
        &generator->members[peri_draw_index(generator->member_sums, generator->n_members, &random)];
    const int flavour = draw_flavour(&point, &random);
    const uint64_t coins = peri_random_bits(&random);
    const size_t leading = coins & 1;
    const double cosine = coins & 2 ? point.cosine : -point.cosine;
    const double beta2 = 1 - 4 * mass * mass / point.shat;
    peri_hard_particle *particles = event->particles;
    particles[leading] =
        (peri_hard_particle){.pdg = flavour ? flavour : PERI_PDG_GLUON, .parent = -1};
    particles[!leading] =
        (peri_hard_particle){.pdg = flavour ? -flavour : PERI_PDG_GLUON, .parent = -1};
    particles[2] = (peri_hard_particle){.pdg = member->pdg, .parent = -1};
    particles[3] = (peri_hard_particle){.pdg = -member->pdg, .parent = -1};
    place(&point, mass, leading, cosine, &random, particles);
    connect_colours(sqrt(beta2) * cosine, &random, particles);
    if (member->pdg == PERI_PDG_TOP) {
        const bool alike = peri_uniform(&random) <
                           peri_top_like_helicity(flavour ? PERI_QQ : PERI_GG, beta2, cosine);
        particles[2].helicity = coins & 4 ? 1 : -1;
        particles[3].helicity = alike ? particles[2].helicity : -particles[2].helicity;
    }

    const peri_chain *chains[2];
    peri_chains_draw(&member->chains, &random, chains);
    for (int side = 0; side < 2; side++)
        peri_decay_chain(event, 2 + (size_t)side, particles[3 - side].p, chains[side],
                         generator->settings.unpolarised, W_LINES + side, &random);
}
