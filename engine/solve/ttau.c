/* Four linear conditions on the W's neutrino, each at most linear in z2, give it by Cramer's rule
 * as a quadratic in z2 over a linear determinant. Its mass shell is then a quartic in z2. */
#include "solve/ttau.h"

#include <complex.h>
#include <gsl/gsl_errno.h>
#include <gsl/gsl_poly.h>

/* The quartic's coefficients cancel heavily for boosted tops. */
typedef long double real;

/* Coefficients of the neutrino's (px, py, pz, E). */
typedef struct row {
    real at[4];
} row;

typedef struct cramer {
    real numerator[3][4]; /* by power of z2, then by component */
    real determinant[2];
} cramer;

static row dot_with(peri_p4 p) {
    return (row){{-p.px, -p.py, -p.pz, p.e}};
}

static real apply(row r, row v) {
    return r.at[0] * v.at[0] + r.at[1] * v.at[1] + r.at[2] * v.at[2] + r.at[3] * v.at[3];
}

/* The vector v with apply(r, v) = det(r, a, b, c) for every row r. */
static row cofactors(row a, row b, row c) {
    row result;
    for (int skip = 0; skip < 4; skip++) {
        const int i = skip < 1, j = 1 + (skip < 2), k = 2 + (skip < 3);
        const real minor = a.at[i] * (b.at[j] * c.at[k] - b.at[k] * c.at[j]) -
                           a.at[j] * (b.at[i] * c.at[k] - b.at[k] * c.at[i]) +
                           a.at[k] * (b.at[i] * c.at[j] - b.at[j] * c.at[i]);
        result.at[skip] = skip % 2 ? -minor : minor;
    }
    return result;
}

static void add_term(cramer *c, int power, real factor, row v) {
    for (int i = 0; i < 4; i++)
        c->numerator[power][i] += factor * v.at[i];
}

static real dot_pt(peri_p4 a, peri_p4 b) {
    return (real)a.px * b.px + (real)a.py * b.py;
}

static real cross_pt(peri_p4 a, peri_p4 b) {
    return (real)a.px * b.py - (real)a.py * b.px;
}

/* Momentum balance is split along and across tau jet 1, so no component is ever a divisor. */
static cramer solve_for_neutrino(const peri_ttau_event *e) {
    const peri_p4 j1 = e->tau_jet1, j2 = e->tau_jet2;
    const peri_p4 balance = peri_p4_add(e->miss, peri_p4_add(j1, j2));
    const real mt2 = e->top_mass * e->top_mass, mw2 = e->w_mass * e->w_mass;
    const real lever = peri_p4_dot(e->top, j1) / dot_pt(j1, j1);

    const row w_shell = dot_with(e->lepton), top_shell = dot_with(e->b);
    const row across = {{-j1.py, j1.px, 0, 0}};
    const row equal_masses[2] = {{{lever * j1.px, lever * j1.py, 0, 0}}, dot_with(j2)};
    const real w_side = mw2 / 2;
    const real top_side = (mt2 - peri_p4_mass2(e->b) - mw2) / 2 - peri_p4_dot(e->b, e->lepton);
    const real across_side[2] = {cross_pt(j1, balance), -cross_pt(j1, j2)};
    const real equal_side[2] = {(peri_p4_mass2(e->top) - mt2) / 2 + lever * dot_pt(j1, balance),
                                -peri_p4_dot(peri_p4_add(e->b, e->lepton), j2) -
                                    lever * dot_pt(j1, j2)};
    const row free_direction = cofactors(w_shell, top_shell, across);
    cramer c = {0};
    for (int power = 0; power < 2; power++) {
        const row equal = equal_masses[power], for_across = cofactors(equal, w_shell, top_shell);
        c.determinant[power] = apply(equal, free_direction);
        add_term(&c, power, equal_side[power], free_direction);
        add_term(&c, power, -w_side, cofactors(equal, top_shell, across));
        add_term(&c, power, top_side, cofactors(equal, w_shell, across));
        add_term(&c, power, -across_side[0], for_across);
        add_term(&c, power + 1, -across_side[1], for_across);
    }
    return c;
}

/* Newton steps, kept only while they help. */
static long double complex polish(const real *quartic, long double complex z) {
    long double complex best = z;
    real least = INFINITY;
    for (int step = 0; step < 3; step++) {
        long double complex value = quartic[4], slope = 0;
        for (int power = 3; power >= 0; power--) {
            slope = slope * z + value;
            value = value * z + quartic[power];
        }
        const real size = fabsl(creall(value)) + fabsl(cimagl(value));
        if (!(size < least))
            break;
        best = z, least = size;
        z -= value / slope;
    }
    return best;
}

/* Real roots, and one of each conjugate pair. */
static int distinct_roots(const real quartic[5], long double complex roots[4]) {
    size_t degree = 4;
    while (degree > 0 && quartic[degree] == 0)
        degree--;
    double monic[5], packed[8], companion[16];
    for (size_t power = 0; power <= degree; power++) {
        monic[power] = (double)(quartic[power] / quartic[degree]);
        if (!(fabs(monic[power]) < 1e100))
            return 0;
    }
    gsl_poly_complex_workspace workspace = {degree, companion};
    if (degree == 0 || gsl_poly_complex_solve(monic, degree + 1, &workspace, packed) != GSL_SUCCESS)
        return 0;
    int count = 0;
    for (size_t i = 0; i < degree; i++)
        if (packed[2 * i + 1] >= 0)
            roots[count++] = polish(quartic, packed[2 * i] + packed[2 * i + 1] * I);
    return count;
}

static peri_ttau_solution solution_at(const peri_ttau_event *e, const cramer *c,
                                      long double complex root) {
    const real z = creall(root), determinant = c->determinant[0] + z * c->determinant[1];
    double p[4];
    for (int i = 0; i < 4; i++)
        p[i] = (double)((c->numerator[0][i] + z * (c->numerator[1][i] + z * c->numerator[2][i])) /
                        determinant);
    peri_ttau_solution s = {.z2 = (double)z,
                            .z2_im = fabs((double)cimagl(root)),
                            .mass = NAN,
                            .neutrino = {p[0], p[1], p[2], p[3]}};
    const peri_p4 j1 = e->tau_jet1;
    const peri_p4 others = peri_p4_add(s.neutrino, peri_p4_scale(e->tau_jet2, s.z2 - 1));
    s.z1 = 1 + (double)(dot_pt(j1, peri_p4_sub(e->miss, others)) / dot_pt(j1, j1));
    s.physical = s.z1 > 1 && s.z2 > 1 && isfinite(s.z1);
    if (s.physical)
        s.mass = sqrt(fmax(peri_p4_mass2(e->top) + 2 * s.z1 * peri_p4_dot(e->top, j1), 0));
    return s;
}

int peri_ttau(const peri_ttau_event *event, peri_ttau_solution solutions[4]) {
    const cramer c = solve_for_neutrino(event);
    if (c.determinant[0] == 0 && c.determinant[1] == 0)
        return 0;
    real quartic[5] = {0};
    for (int m = 0; m < 3; m++)
        for (int n = 0; n < 3; n++)
            for (int i = 0; i < 4; i++)
                quartic[m + n] += (i == 3 ? 1 : -1) * c.numerator[m][i] * c.numerator[n][i];

    long double complex roots[4];
    const int count = distinct_roots(quartic, roots);
    for (int i = 0; i < count; i++) {
        const peri_ttau_solution solution = solution_at(event, &c, roots[i]);
        int place = i;
        for (; place > 0 && solutions[place - 1].z2 > solution.z2; place--)
            solutions[place] = solutions[place - 1];
        solutions[place] = solution;
    }
    return count;
}
