/* Depth first. A term counts as soon as its roles are filled, which prunes most branches. */
#include "solve/assign.h"

#include "solve/subsets.h"

typedef struct search {
    const peri_role *roles;
    const peri_mass_term *terms;
    size_t role_count, term_count;
    peri_p4 chosen[PERI_MOST_ROLES];
    peri_assignment current, *best;
} search;

static bool is_among(peri_p4 p, const peri_p4 *list, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (p.px == list[i].px && p.py == list[i].py && p.pz == list[i].pz && p.e == list[i].e)
            return true;
    return false;
}

static double mass_of(const search *s, uint32_t roles) {
    peri_p4 sum = {0, 0, 0, 0};
    for (size_t i = 0; roles >> i; i++)
        if (roles >> i & 1)
            sum = peri_p4_add(sum, s->chosen[i]);
    return peri_p4_mass(sum);
}

static double terms_closed_by(const search *s, size_t role) {
    double chi2 = 0;
    for (const peri_mass_term *term = s->terms; term < s->terms + s->term_count; term++)
        if ((term->roles | term->against) >> role == 1) {
            const double pull =
                (mass_of(s, term->roles) - mass_of(s, term->against) - term->mass) / term->sigma;
            chi2 += pull * pull;
        }
    return chi2;
}

static void fill_from(search *s, size_t role, double chi2) {
    if (role == s->role_count) {
        *s->best = s->current;
        s->best->chi2 = chi2;
        return;
    }
    for (size_t i = 0; i < s->roles[role].count; i++) {
        if (is_among(s->roles[role].candidates[i], s->chosen, role))
            continue;
        s->chosen[role] = s->roles[role].candidates[i];
        s->current.choice[role] = i;
        const double with_role = chi2 + terms_closed_by(s, role);
        if (with_role < s->best->chi2)
            fill_from(s, role + 1, with_role);
    }
}

static bool is_within(const peri_role *inner, const peri_role *outer) {
    for (size_t i = 0; i < inner->count; i++)
        if (!is_among(inner->candidates[i], outer->candidates, outer->count))
            return false;
    return true;
}

/* The most branches at any depth. An earlier role that draws only on this role's candidates leaves
 * it one fewer. */
static double count_trials(const peri_role *roles, size_t role_count) {
    double trials = 1;
    for (size_t role = 0; role < role_count && trials <= PERI_MOST_TRIALS; role++) {
        double open = (double)roles[role].count;
        for (size_t earlier = 0; earlier < role; earlier++)
            open -= is_within(&roles[earlier], &roles[role]);
        trials *= fmax(open, 0);
    }
    return trials;
}

bool peri_assign(const peri_role *roles, size_t role_count, const peri_mass_term *terms,
                 size_t term_count, peri_assignment *best, peri_error *error) {
    *best = (peri_assignment){.chi2 = INFINITY};
    double rough = 1;
    for (size_t role = 0; role < role_count; role++)
        rough *= (double)roles[role].count;
    if (rough == 0)
        return true;
    if (rough > PERI_MOST_TRIALS && count_trials(roles, role_count) > PERI_MOST_TRIALS)
        return peri_fail(error, "there are over %.0e assignments to try: cut the lists down first",
                         PERI_MOST_TRIALS);
    search s = {roles, terms, role_count, term_count, .best = best};
    fill_from(&s, 0, 0);
    return true;
}
