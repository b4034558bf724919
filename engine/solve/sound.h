#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "kinematics/p4.h"

/* Finite, and small enough for its squares and sums to be so too. */
static inline bool peri_p4_is_sound(peri_p4 p) {
    return fabs(p.px) + fabs(p.py) + fabs(p.pz) + fabs(p.e) < 1e30;
}

static inline bool peri_p4s_are_sound(const peri_p4 *vectors, size_t count) {
    while (count > 0 && peri_p4_is_sound(vectors[count - 1]))
        count--;
    return count == 0;
}
