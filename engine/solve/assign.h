/* Gives each role its own object, so that a chi-square of masses is least. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "core/error.h"
#include "kinematics/p4.h"

enum { PERI_MOST_ROLES = 16, PERI_MOST_TERMS = 32 };

/* Equal four-vectors, in one role or several, are one object. */
typedef struct peri_role {
    const peri_p4 *candidates;
    size_t count;
} peri_role;

/* ((mass of `roles` - mass of `against` - mass) / sigma)^2. Bit i stands for role i. */
typedef struct peri_mass_term {
    uint32_t roles, against;
    double mass, sigma;
} peri_mass_term;

typedef struct peri_assignment {
    double chi2; /* infinite if the roles cannot all be filled */
    size_t choice[PERI_MOST_ROLES];
} peri_assignment;

/* Fails, at once, only if there are over PERI_MOST_TRIALS assignments. */
bool peri_assign(const peri_role *roles, size_t role_count, const peri_mass_term *terms,
                 size_t term_count, peri_assignment *best, peri_error *error);
