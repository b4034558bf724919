/* The tau's neutrino is w times the massless vector along the tau jet. The squared mass of the
 * tau's side, L(w), is linear; the squared transverse mass of the other side, T(w), is convex. */
#include "solve/mmin.h"

/* The other side, in the frame whose first axis lies along the tau jet's pT. */
typedef struct other_side {
    double mass2, et, p_along, p_across, miss_along, miss_across, jet_pt;
} other_side;

static double transverse_mass2(const other_side *s, double w) {
    const double along = s->miss_along - w * s->jet_pt;
    return s->mass2 + 2 * (s->et * sqrt(along * along + s->miss_across * s->miss_across) -
                           s->p_along * along - s->p_across * s->miss_across);
}

/* The least of T over w >= 0, and where it lies, which may be at infinity. */
static double least_transverse_mass2(const other_side *s, double *w) {
    const double et_across = sqrt(s->mass2 + s->p_across * s->p_across);
    const double lever = fabs(s->miss_across) * s->p_along;
    *w = s->jet_pt > 0 ? (s->miss_along - (lever == 0 ? 0 : lever / et_across)) / s->jet_pt : 0;
    if (*w > 0)
        return s->mass2 + 2 * (fabs(s->miss_across) * et_across - s->p_across * s->miss_across);
    *w = 0;
    return transverse_mass2(s, 0);
}

/* The least w >= 0 with L = T, given T(0) > L(0), or NaN. That is et |miss - w jet| = a + b w. */
static double first_crossing(const other_side *s, double l0, double slope) {
    const double a =
        (l0 - s->mass2) / 2 + s->p_along * s->miss_along + s->p_across * s->miss_across;
    const double b = slope / 2 - s->p_along * s->jet_pt, reach = s->et * s->jet_pt;
    const double miss = sqrt(s->miss_along * s->miss_along + s->miss_across * s->miss_across);
    const double square = (reach - b) * (reach + b);
    const double half_linear = s->et * reach * s->miss_along + a * b;
    const double constant = (s->et * miss - a) * (s->et * miss + a);
    const double lever = a * s->jet_pt + b * s->miss_along;
    const double discriminant = lever * lever - square * s->miss_across * s->miss_across;
    /* The wanted root is the one at which T - L falls, on the branch with a + b w >= 0. */
    const double root = s->et * sqrt(discriminant);
    const double w =
        half_linear > 0 ? constant / (half_linear + root) : (half_linear - root) / square;
    return w >= 0 && isfinite(w) && a + b * w >= -1e-12 * fabs(a) ? w : NAN;
}

peri_mass_bounds peri_mmin(peri_p4 q_tau, peri_p4 tau_jet, peri_p4 q_nu, peri_p4 miss) {
    const peri_p4 visible = peri_p4_add(q_tau, tau_jet);
    const peri_p4 direction = {tau_jet.px, tau_jet.py, tau_jet.pz, peri_p4_p(tau_jet)};
    const double visible_mass = peri_p4_mass(visible), l0 = visible_mass * visible_mass;
    const double slope = fmax(2 * peri_p4_dot(visible, direction), 0);

    const double jet_pt = peri_p4_pt(tau_jet), mass = peri_p4_mass(q_nu);
    const double x = jet_pt > 0 ? tau_jet.px / jet_pt : 1, y = jet_pt > 0 ? tau_jet.py / jet_pt : 0;
    const other_side other = {.mass2 = mass * mass,
                              .et = sqrt(mass * mass + peri_p4_pt2(q_nu)),
                              .p_along = q_nu.px * x + q_nu.py * y,
                              .p_across = q_nu.py * x - q_nu.px * y,
                              .miss_along = miss.px * x + miss.py * y,
                              .miss_across = miss.py * x - miss.px * y,
                              .jet_pt = jet_pt};
    const double t0 = transverse_mass2(&other, 0);
    if (!isfinite(l0 + t0))
        return (peri_mass_bounds){NAN, NAN, false};
    if (l0 >= t0)
        return (peri_mass_bounds){visible_mass, visible_mass, true};

    double lowest_at;
    const double lowest = least_transverse_mass2(&other, &lowest_at);
    /* If L is above T at T's lowest point, they cross before it, whatever rounding says. */
    const bool crosses_first = l0 + slope * lowest_at >= lowest;
    double crossing = first_crossing(&other, l0, slope);
    if (crosses_first && !(crossing <= lowest_at))
        crossing = lowest_at;
    const double mbal = sqrt(l0 + slope * crossing);
    return (peri_mass_bounds){crosses_first ? mbal : sqrt(lowest), mbal, !isnan(mbal)};
}
