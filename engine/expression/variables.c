#include "expression/variables.h"

#include "solve/collinear.h"
#include "solve/mmin.h"
#include "solve/mt2.h"
#include "solve/neutrino.h"

static int mt2(const peri_argument *a, peri_argument *results) {
    results[0].number =
        peri_mt2_p4(a[0].vector, a[1].vector, a[2].vector, a[3].number, a[4].number);
    return 1;
}

static int mmin(const peri_argument *a, peri_argument *results) {
    const peri_mass_bounds bounds = peri_mmin(a[0].vector, a[1].vector, a[2].vector, a[3].vector);
    results[0].number = bounds.mmin;
    results[1].number = bounds.mbal;
    return 1 + bounds.has_balance;
}

static int collinear(const peri_argument *a, peri_argument *z) {
    return 2 * peri_collinear(a[0].vector, a[1].vector, a[2].vector, &z[0].number, &z[1].number);
}

static int neutrino(const peri_argument *a, peri_argument *results) {
    peri_p4 found[2] = {0};
    const int count = peri_neutrino(a[0].vector, a[1].vector, a[2].number, found);
    results[0].vector = found[0];
    results[1].vector = found[1];
    return count == 2 ? 2 : 1;
}

/* clang-format off */
#pragma GCC diagnostic ignored "-Wmissing-field-initializers"
const peri_variable peri_variables[] = {
    {{"mt2", "svvvss", mt2},
     "The stransverse mass. `chi_a` is 0 unless given, and `chi_b` is `chi_a`.",
     {{"a"}, {"b"}, {"miss"},
      {"chi_a", "the mass of the invisible particle beside `a`", PERI_OPTIONAL, 0},
      {"chi_b", NULL, PERI_AS_PREVIOUS}},
     {""}, .bare = true},
    {{"mmin", "svvvv", mmin},
     "M_min and M_min^bal for (q tau)(q nu), with the tau's neutrino along its jet.",
     {{"q_tau", "the quark beside the tau"}, {"tau_jet"},
      {"q_nu", "the quark beside the neutrino"}, {"miss"}},
     {"mmin", "mbal? nil if the two masses cannot be equal"}},
    {{"collinear", "svvv", collinear},
     "The ratios z of two taus to their jets; nil if the jets are parallel in pT.",
     {{"tau_jet1"}, {"tau_jet2"}, {"miss"}},
     {"z1?", "z2?"}},
    {{"neutrino", "vvvs", neutrino},
     "A W's neutrino: both solutions by rising |pz|, or only the real part of a complex pair.",
     {{"lepton"}, {"miss"}, {"mass", "the parent's; 80.4 unless given", PERI_OPTIONAL, PERI_W_MASS}},
     {"", "?"}},
    {{NULL}},
};
/* clang-format on */
