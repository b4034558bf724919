#include "solve/mt2_precise.h"

#include <float.h>

#if LDBL_MANT_DIG >= 113
typedef long double real;
#else
typedef __float128 real;
#endif

static real real_sqrt(real x) {
    const real guess = sqrtl((long double)x);
    return guess > 0 ? (guess + x / guess) / 2 : guess;
}

#include "solve/mt2_contact.h"

/* Exactly parallel massless sides make F vanish for every y. A mass far below the promised
 * precision lifts that. */
static side with_least_mass(peri_transverse visible, double chi) {
    const double least = 2e-11 * hypot(visible.px, visible.py);
    return (side){fmax(visible.mass, least), visible.px, visible.py, chi};
}

double peri_mt2_precise_excess(const peri_mt2_input *input) {
    const contact f =
        make_contact(with_least_mass(input->a, input->chi_a),
                     with_least_mass(input->b, input->chi_b), input->miss_x, input->miss_y);
    /* The peak of F is so narrow here that fixed weights prove little. So follow its height to zero
     * by Newton's method, within a bracket. Scaled inputs keep y below 8. */
    real low = LEAST_Y, high = 8, y = low;
    for (int step = 0; step < 200 && high - low > 1e-13 * high; step++) {
        const weights w = best_weights(&f, y);
        const quadratic q = weighted(&f, w);
        const real height = value_at(q, y), slope = q.c1 + 2 * y * q.c2;
        *(are_positive(w) && height > 0 ? &low : &high) = y;
        const real newton = are_positive(w) && slope < 0 ? y - height / slope : -1;
        if (magnitude(newton - y) <= 1e-13 * y)
            break;
        if (newton > low && newton < high)
            y = newton;
        else
            y = high > 1e-3 && high > 16 * low ? high / 16 : real_sqrt(low * high);
    }
    return high > LEAST_Y ? (double)y : 0;
}
