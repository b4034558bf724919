/* The generator against what can be worked out without it: conservation laws, the analytic shapes
 * of polarised decays, and cross sections integrated by VEGAS. */
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdlib.h>

#include <cmocka.h>

#include "generate/generator.h"
#include "generate/sampler.h"
#include "generate/two_body.h"
#include "model/constants.h"

enum { EVENTS = 20000 };

static peri_pdf *pdf;

static peri_generator_settings settings_of(const char *state, const char *first,
                                           const char *second) {
    peri_generator_settings settings = {
        .process = {.reaction = state ? PERI_SCALAR_PAIR : PERI_TOP_PAIR,
                    .mass = state ? 400 : PERI_TOP_MASS,
                    .sqrts = 14000,
                    .pdf = pdf,
                    .alpha_s = 0.13,
                    .mu_r = 1,
                    .mu_f = 1,
                    .pt_max = INFINITY},
        .states = {state ? peri_leptoquark_named(state) : NULL},
        .n_states = state != NULL,
        .couplings = {{0.1, 0.1}, {0.1, 0.1}, 800}};
    peri_error error;
    assert_true(peri_chain_rule_parse(first, &settings.rules[0], &error));
    assert_true(peri_chain_rule_parse(second, &settings.rules[1], &error));
    return settings;
}

static peri_generator *make(peri_generator_settings settings) {
    peri_error error;
    peri_generator *generator = peri_generator_new(&settings, &error);
    assert_non_null(generator);
    return generator;
}

typedef struct mean {
    double sum, sum2, count;
} mean;

static void add(mean *to, double value) {
    *to = (mean){to->sum + value, to->sum2 + value * value, to->count + 1};
}

/* Within four standard errors, and `slack` for what the expected value leaves out. */
static void assert_mean(mean got, double wanted, double slack) {
    const double value = got.sum / got.count;
    const double error = sqrt(fmax(0, got.sum2 / got.count - value * value) / got.count);
    if (!(fabs(value - wanted) <= 4 * error + slack))
        fail_msg("the mean is %g +- %g, not %g", value, error, wanted);
}

static size_t child(const peri_hard_event *event, size_t parent, int code) {
    for (size_t i = parent; i < event->count; i++)
        if (event->particles[i].parent == (int32_t)parent && abs(event->particles[i].pdg) == code)
            return i;
    return 0;
}

/* The cosine between `product` and the flight of `index`, away from `partner`, in its frame. */
static double helicity_cosine(const peri_hard_event *event, size_t index, size_t partner,
                              peri_p4 product) {
    const peri_hard_particle *frame = &event->particles[index];
    return -cos(
        peri_p4_angle(peri_p4_boost_into(event->particles[partner].p, frame->p, frame->mass),
                      peri_p4_boost_into(product, frame->p, frame->mass)));
}

static int three_charge(int pdg, const peri_leptoquark *state) {
    const int code = abs(pdg), sign = pdg > 0 ? 1 : -1;
    if (state && code == abs(state->pdg))
        return (pdg == state->pdg ? 1 : -1) * peri_leptoquark_charge(state);
    if (code <= 6)
        return sign * (code % 2 ? -1 : 2);
    if (code <= 16)
        return code % 2 ? -3 * sign : 0;
    return code == 24 || code == 211 || code == 321 ? 3 * sign : 0;
}

/* Vertex -1 is the collision. */
static void assert_vertex_conserves(const peri_hard_event *event, int vertex,
                                    const peri_leptoquark *state) {
    peri_p4 sum = {0};
    int charge = 0, colours = 0;
    for (int i = 0; i < (int)event->count; i++) {
        const peri_hard_particle *particle = &event->particles[i];
        const bool enters = vertex < 0 ? i < PERI_N_INCOMING : i == vertex;
        const int sign = enters ? -1 : particle->parent == vertex;
        sum = peri_p4_add(sum, peri_p4_scale(particle->p, sign));
        charge += sign * three_charge(particle->pdg, state);
        colours += sign * (particle->colour[0] - particle->colour[1]);
    }
    assert_true(peri_p4_p(sum) + fabs(sum.e) < 1e-6);
    assert_int_equal(charge, 0);
    assert_int_equal(colours, 0);
}

static void every_vertex_conserves_momentum_charge_and_colour(void **unused) {
    (void)unused;
    for (size_t s = 0; s <= PERI_N_LEPTOQUARKS; s++) {
        const peri_leptoquark *state = s < PERI_N_LEPTOQUARKS ? &peri_leptoquarks[s] : NULL;
        peri_generator *generator = make(settings_of(state ? state->name : NULL, "", ""));
        for (uint64_t key = 0; key < 500; key++) {
            peri_hard_event event;
            peri_generate(generator, peri_key(s, key), &event);
            assert_true(event.weight == 1);
            assert_vertex_conserves(&event, -1, state);
            for (size_t i = 0; i < event.count; i++) {
                const peri_hard_particle *particle = &event.particles[i];
                assert_true(fabs(peri_p4_mass2(particle->p) - particle->mass * particle->mass) <
                            1e-5);
                if (particle->decayed)
                    assert_vertex_conserves(&event, (int)i, state);
            }
        }
        peri_generator_free(generator);
    }
}

/* A rate of 1 + a cos has a mean cosine of a / 3. dS0~ makes a right-handed tau-, and dS12~+ a
 * left-handed one; both make a left-handed top. Antiparticles give the same shapes. */
static void taus_and_tops_keep_their_helicity(void **unused) {
    (void)unused;
    static const struct {
        const char *state, *rule;
        double tau, top;
    } cases[] = {
        {"dS0~", "tau: pi; W: e", 1, -1},          {"dS12~+", "tau: pi; W: e", -1, -1},
        {"S12+", "tau: pi; W: e", 0, 0},           {"dS1+", "tau: K; W: e", -1, 1},
        {"dS0~", "tau: e; W: e", -1. / 3, -1},     {"dS0~", "tau: rho; W: e", NAN, -1},
        {"dS0~", "tau: a1 4pi K*; W: e", NAN, -1},
    };
    for (size_t c = 0; c < PERI_COUNT(cases); c++) {
        peri_generator *generator = make(settings_of(cases[c].state, cases[c].rule, cases[c].rule));
        mean tau = {0}, lepton = {0}, b = {0};
        for (uint64_t key = 0; key < EVENTS; key++) {
            peri_hard_event event;
            peri_generate(generator, peri_key(c, key), &event);
            const size_t side = 2 + key % 2, t = child(&event, side, 6),
                         l = child(&event, side, 15);
            peri_p4 visible =
                peri_p4_sub(event.particles[l].p, event.particles[child(&event, l, 16)].p);
            if (child(&event, l, 11))
                visible = event.particles[child(&event, l, 11)].p;
            /* A vector of mass m analyses with (M^2 - 2 m^2) / (M^2 + 2 m^2). */
            const double x = 2 * peri_p4_mass2(visible) / (PERI_TAU_MASS * PERI_TAU_MASS);
            add(&tau, 3 * helicity_cosine(&event, l, t, visible) -
                          (isnan(cases[c].tau) ? (1 - x) / (1 + x) : cases[c].tau));
            const size_t w = child(&event, t, 24);
            add(&lepton,
                3 * helicity_cosine(&event, t, l, event.particles[child(&event, w, 11)].p));
            add(&b, 3 * helicity_cosine(&event, t, l, event.particles[child(&event, t, 5)].p));
        }
        assert_mean(tau, 0, 1e-3);
        assert_mean(lepton, cases[c].top, 1e-3);
        assert_mean(b, -0.40 * cases[c].top, 0.01);
        peri_generator_free(generator);
    }
}

/* The mean product of the two helicities, from the leading-order amplitudes. */
static double helicity_product(const peri_hard_event *event) {
    const peri_p4 pair = peri_p4_add(event->particles[2].p, event->particles[3].p);
    const peri_p4 top = peri_p4_boost_into(event->particles[2].p, pair, peri_p4_mass(pair));
    const double beta2 = pow(peri_p4_p(top) / top.e, 2);
    const double sin2 = pow(peri_p4_pt(top) / peri_p4_p(top), 2);
    const bool gluons = event->particles[0].pdg == PERI_PDG_GLUON;
    const double like = (1 - beta2) * (gluons ? 1 + beta2 + beta2 * sin2 * sin2 : sin2);
    const double unlike = (gluons ? beta2 * sin2 : 1) * (2 - sin2);
    return (like - unlike) / (like + unlike);
}

/* A W from a top is longitudinal in a fraction 1 / (1 + 2 x), and else left-handed. */
static void the_w_has_its_helicity_fractions(void **unused) {
    (void)unused;
    peri_generator *generator = make(settings_of(NULL, "W: mu", "W: mu"));
    mean cosine = {0}, squared = {0}, product = {0}, expected = {0}, excess = {0};
    for (uint64_t key = 0; key < (uint64_t)3 * EVENTS; key++) {
        peri_hard_event event;
        peri_generate(generator, peri_key(1, key), &event);
        double analysers = 1;
        for (size_t t = 2; t < 4; t++) {
            const size_t w = child(&event, t, 24);
            const peri_p4 muon = event.particles[child(&event, w, 13)].p;
            const double c = helicity_cosine(&event, w, child(&event, t, 5), muon);
            add(&cosine, c);
            add(&squared, c * c);
            analysers *= helicity_cosine(&event, t, 5 - t, muon);
        }
        add(&product, -9 * analysers);
        const double helicities = event.particles[2].helicity * event.particles[3].helicity;
        add(&expected, helicities);
        add(&excess, helicities - helicity_product(&event));
    }
    const double longitudinal = 1 / (1 + 2 * pow(PERI_W_MASS / PERI_TOP_MASS, 2));
    assert_mean(cosine, -(1 - longitudinal) / 2, 0.003);
    assert_mean(squared, (2 - longitudinal) / 5, 0.002);
    /* At threshold gluons make a spin singlet, and quarks a triplet; fast tops are opposite. */
    assert_true(peri_top_like_helicity(PERI_GG, 0, 0.3) == 1);
    assert_true(peri_top_like_helicity(PERI_QQ, 0, 1) == 0);
    assert_true(peri_top_like_helicity(PERI_GG, 1, 0.3) == 0);
    assert_mean(excess, 0, 0);
    assert_mean(product, expected.sum / expected.count, 0);
    peri_generator_free(generator);
}

static double xsec_of(peri_process process) {
    double xsec, uncertainty;
    peri_error error;
    process.bias = 0;
    assert_true(peri_process_xsec(&process, &xsec, &uncertainty, &error));
    return xsec;
}

static void events_follow_the_cross_section_with_or_without_bias(void **unused) {
    (void)unused;
    for (int c = 0; c < 4; c++) {
        peri_generator_settings settings = settings_of(c % 2 ? NULL : "S0", "", "");
        settings.process.bias = c < 2 ? 0 : 4;
        peri_generator *generator = make(settings);
        mean all = {0}, hard = {0}, quarks = {0}, forward = {0};
        for (uint64_t key = 0; key < EVENTS; key++) {
            peri_hard_event event;
            peri_generate(generator, peri_key(2, key), &event);
            add(&all, event.weight);
            add(&hard, event.weight * (peri_p4_pt(event.particles[2].p) > 400));
            add(&quarks, event.weight * (event.particles[0].pdg != PERI_PDG_GLUON));
            add(&forward, event.weight * peri_p4_rapidity(event.particles[2].p));
        }
        peri_process above = settings.process, annihilation = settings.process;
        above.pt_min = 400;
        annihilation.without_gg = true;
        assert_mean(all, 1, 0.004);
        assert_mean(hard, xsec_of(above) / generator->xsec, 0);
        assert_mean(quarks, xsec_of(annihilation) / generator->xsec, 0);
        assert_mean(forward, 0, 0);
        peri_generator_free(generator);
    }
}

static void the_ceiling_is_seldom_broken(void **unused) {
    (void)unused;
    static const double cases[][3] = {
        {PERI_TOP_MASS, 14000, 0}, {PERI_TOP_MASS, 14000, 10}, {30, 14000, 0},
        {400, 14000, 0},           {1600, 13600, 0},           {3000, 7000, 0},
        {400, 100000, 3}};
    for (size_t c = 0; c < PERI_COUNT(cases); c++) {
        peri_process process = settings_of(c < 2 ? NULL : "S0", "", "").process;
        process.mass = cases[c][0], process.sqrts = cases[c][1], process.bias = cases[c][2];
        peri_error error;
        peri_sampler *sampler = peri_sampler_new(&process, &error);
        assert_non_null(sampler);
        peri_random random = {c};
        double lost = 0;
        for (int i = 0; i < EVENTS; i++) {
            peri_point point;
            lost += fmax(0, peri_sampler_draw(sampler, &random, &point) - 1) / EVENTS;
        }
        assert_true(lost < 1e-4);
        peri_sampler_free(sampler);
    }
}

static bool has_hadronic_tau(const peri_hard_event *event, size_t side) {
    const size_t tau = child(event, side, 15);
    return tau && !child(event, tau, 11) && !child(event, tau, 13);
}

static bool has_light_lepton_from_w(const peri_hard_event *event, size_t side) {
    const size_t top = child(event, side, 6), w = top ? child(event, top, 24) : 0;
    return w && (child(event, w, 11) || child(event, w, 13));
}

/* The rules overlap, which is the case that is easy to count twice. */
static void forced_decays_are_the_free_ones_that_meet_the_rules(void **unused) {
    (void)unused;
    peri_generator *generators[2] = {make(settings_of("S0", "", "")),
                                     make(settings_of("S0", "t tau; W: leptons", "t tau"))};
    mean met[2] = {{0}}, both[2] = {{0}}, hadronic = {0};
    for (size_t forced = 0; forced < 2; forced++) {
        for (uint64_t key = 0; key < (uint64_t)3 * EVENTS; key++) {
            peri_hard_event event;
            peri_generate(generators[forced], peri_key(3, key), &event);
            const int leptons =
                has_light_lepton_from_w(&event, 2) + has_light_lepton_from_w(&event, 3);
            const bool meets = child(&event, 2, 6) && child(&event, 3, 6) && leptons > 0;
            add(&met[forced], meets);
            if (meets) {
                add(&both[forced], leptons == 2);
                add(&hadronic, has_hadronic_tau(&event, 2));
            }
        }
    }
    const double chance = 0.5666 * 0.5666 * (1 - 0.784 * 0.784);
    assert_true(fabs(generators[1]->xsec / generators[0]->xsec / chance - 1) < 1e-3);
    assert_mean(met[0], chance, 0);
    assert_mean(met[1], 1, 0);
    assert_mean(hadronic, 0.6479, 0);
    for (size_t forced = 0; forced < 2; forced++) {
        assert_mean(both[forced], 0.216 * 0.216 / (1 - 0.784 * 0.784), 0);
        peri_generator_free(generators[forced]);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_vertex_conserves_momentum_charge_and_colour),
        cmocka_unit_test(taus_and_tops_keep_their_helicity),
        cmocka_unit_test(the_w_has_its_helicity_fractions),
        cmocka_unit_test(events_follow_the_cross_section_with_or_without_bias),
        cmocka_unit_test(the_ceiling_is_seldom_broken),
        cmocka_unit_test(forced_decays_are_the_free_ones_that_meet_the_rules),
    };
    peri_error error;
    pdf = peri_pdf_read(PERIGEE_ROOT "/share/pdf/MRSTMCal/MRSTMCal_0000.dat", &error);
    const int failed = pdf ? cmocka_run_group_tests(tests, NULL, NULL) : 1;
    peri_pdf_free(pdf);
    return failed;
}
