/* Charges from PDG codes, and the true flavour of jets from the decay tree. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdlib.h>

#include <cmocka.h>

#include "detector/flavour.h"
#include "kinematics/pdg.h"

static void charges_follow_the_numbering_scheme(void **state) {
    (void)state;
    static const int32_t known[][2] = {
        {1, -1},      {6, 2},       {11, -3},     {12, 0},         {22, 0},          {24, 3},
        {111, 0},     {211, 3},     {130, 0},     {310, 0},        {311, 0},         {321, 3},
        {411, 3},     {421, 0},     {431, 3},     {521, 3},        {531, 0},         {541, 3},
        {2212, 3},    {2112, 0},    {2224, 6},    {3112, -3},      {3334, -3},       {5122, 0},
        {2101, 1},    {20213, 3},   {1000024, 3}, {1000015, -3},   {1000022, 0},     {1000612, 3},
        {1000512, 0}, {1009213, 3}, {1092214, 3}, {1000020040, 6}, {1000822080, 246}};
    for (size_t i = 0; i < PERI_COUNT(known); i++) {
        assert_int_equal(peri_pdg_three_charge(known[i][0]), known[i][1]);
        assert_int_equal(peri_pdg_three_charge(-known[i][0]), -known[i][1]);
    }
    assert_true(peri_pdg_is_hadron(-2212) && peri_pdg_is_hadron(130) && peri_pdg_is_parton(2101));
    assert_false(peri_pdg_is_hadron(1000612) || peri_pdg_is_hadron(2101) || peri_pdg_is_hadron(0));
}

typedef struct entry {
    int32_t pdg, status, production, end;
    double pt, eta;
} entry;

/* The flavour of a jet of 100 GeV at eta 0, beside another at eta 1. */
static int flavour_of(const entry *record, size_t count) {
    peri_event event = {.n_vertices = 4};
    assert_true(peri_reserve(&event.particles, count));
    for (const entry *at = record; at < record + count; at++)
        event.particles.items[event.particles.count++] =
            (peri_particle){peri_p4_from_pt_eta_phi_mass(at->pt, at->eta, 0, 0),
                            0,
                            at->pdg,
                            at->status,
                            at->production,
                            at->end};
    peri_signal jets[] = {{.pt = 100}, {.pt = 100, .eta = 1}};
    peri_flavours flavours = {0};
    peri_error error;
    peri_family family = {0};
    static peri_warnings warnings;
    assert_true(peri_family_link(&family, &event));
    assert_true(peri_flavours_find(&flavours, &event, &family, &warnings, &error));
    peri_family_free(&family);
    peri_flavours_label(&flavours, &(peri_signal_list){jets, 2, 2}, 0.7);
    peri_flavours_free(&flavours);
    peri_event_free(&event);
    return jets[0].pdg;
}

#define FLAVOUR_OF(...) flavour_of((entry[]){__VA_ARGS__}, PERI_COUNT(((entry[]){__VA_ARGS__})))

static void quarks_mark_the_nearest_jet(void **state) {
    (void)state;
    assert_int_equal(FLAVOUR_OF({4, 71, 0, 0, 50, 0}, {-5, 71, 0, 0, 20, 0.3}), 5);
    assert_int_equal(FLAVOUR_OF({4, 71, 0, 0, 50, 0}, {5, 71, 0, 0, 20, 0.6}), 4);
    assert_int_equal(FLAVOUR_OF({5, 71, 0, 0, 3, 0}), 0);
    assert_int_equal(FLAVOUR_OF({5, 23, 0, 1, 90, 0}, {5, 71, 1, 0, 40, -2}), 0);
}

static void hadrons_stand_in_for_missing_quarks(void **state) {
    (void)state;
    assert_int_equal(FLAVOUR_OF({-511, 2, 0, 1, 80, 0}, {421, 2, 1, 0, 50, 0}), 5);
    assert_int_equal(FLAVOUR_OF({5122, 1, 0, 0, 80, 0}), 5);
    assert_int_equal(FLAVOUR_OF({4122, 2, 0, 0, 80, 0}), 4);
    assert_int_equal(FLAVOUR_OF({541, 2, 0, 0, 4, 0}), 0);
    assert_int_equal(FLAVOUR_OF({553, 2, 0, 0, 80, 0}, {443, 2, 0, 0, 80, 0}), 0);
    assert_int_equal(FLAVOUR_OF({1000512, 1, 0, 0, 80, 0}, {5101, 2, 0, 0, 80, 0}), 0);
    /* A record with its quarks goes by those; one that kept only some of them does not. */
    assert_int_equal(FLAVOUR_OF({5, 71, 0, 0, 50, 1}, {511, 2, 0, 0, 40, 0.4}), 0);
    assert_int_equal(
        FLAVOUR_OF({5, 23, 0, 0, 50, 1}, {511, 2, 0, 0, 40, 1}, {-521, 2, 0, 0, 40, 0}), 5);
}

static void only_a_hard_hadronic_tau_makes_a_tau_jet(void **state) {
    (void)state;
    const entry tau = {15, 2, 0, 1, 120, 0}, neutrino = {16, 1, 1, 0, 30, 0};
    assert_int_equal(FLAVOUR_OF(tau, neutrino, {-213, 2, 1, 2, 0, 0}, {-211, 1, 2, 0, 45, 0},
                                {111, 1, 2, 0, 45, 0}, {5, 71, 0, 0, 10, 0.4}),
                     15);
    assert_int_equal(FLAVOUR_OF(tau, neutrino, {11, 1, 1, 0, 85, 0}, {-12, 1, 1, 0, 5, 0}), 0);
    assert_int_equal(FLAVOUR_OF(tau, neutrino, {-211, 1, 1, 0, 20, 0}, {5, 71, 0, 0, 90, 0}), 5);
    assert_int_equal(FLAVOUR_OF({-15, 1, 0, 0, 100, 0}), 15);
    assert_int_equal(FLAVOUR_OF(tau, {213, 2, 1, 1, 0, 0}, {211, 1, 99, -7, 50, 0}), 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(charges_follow_the_numbering_scheme),
                                       cmocka_unit_test(quarks_mark_the_nearest_jet),
                                       cmocka_unit_test(hadrons_stand_in_for_missing_quarks),
                                       cmocka_unit_test(only_a_hard_hadronic_tau_makes_a_tau_jet)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
