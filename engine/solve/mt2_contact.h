/* The test behind MT2, for either precision. Define `real` and `real_sqrt`, then include.
 *
 * At a trial mass, each side confines the shared invisible momentum to an ellipse. The two are
 * apart exactly if F = det(alpha A + beta B) of their matrices is positive for some positive
 * weights. F is cubic in the weights and quadratic in y = (M^2 - threshold^2) / 2. */
#pragma once

#include <stdbool.h>

#include "core/vector.h"

/* With inputs scaled to 1, a start that is no mass to speak of but opens the ellipses. */
#define LEAST_Y 1e-40

typedef struct side {
    real mass, px, py, chi;
} side;

typedef struct quadratic {
    real c0, c1, c2;
} quadratic;

/* The coefficients of F, named by their powers of alpha and beta. */
typedef struct contact {
    quadratic aaa, aab, abb, bbb;
} contact;

PERI_INLINE real magnitude(real x) {
    return x < 0 ? -x : x;
}

/* The terms of F that lead in side a. `gap` is half the excess of the squared threshold over a
 * side's own, (mass + chi)^2. */
PERI_INLINE void lead_with(side a, side b, real gap_a, real gap_b, real miss_x, real miss_y,
                           quadratic *pure, quadratic *mixed) {
    const real ma2 = a.mass * a.mass, mb2 = b.mass * b.mass, pb2 = b.px * b.px + b.py * b.py;
    const real da = a.mass * a.chi + gap_a, db = b.mass * b.chi + gap_b;
    const real ra2 = gap_a * (gap_a + 2 * a.mass * a.chi), eb2 = mb2 + pb2;
    const real b_cross_a = b.px * a.py - b.py * a.px, b_cross_k = b.px * miss_y - b.py * miss_x;
    const real a_dot_b = a.px * b.px + a.py * b.py, b_dot_k = b.px * miss_x + b.py * miss_y;
    const real kk = mb2 * (miss_x * miss_x + miss_y * miss_y) + b_cross_k * b_cross_k;
    const real ak = mb2 * (a.px * miss_x + a.py * miss_y) + b_cross_a * b_cross_k;
    const real aa = mb2 * (a.px * a.px + a.py * a.py) + b_cross_a * b_cross_a;

    *pure = (quadratic){-eb2 * ra2, -2 * eb2 * da, -eb2};
    mixed->c0 = ma2 * (kk - db * (2 * b_dot_k + db) + eb2 * b.chi * b.chi) -
                2 * da * (ak - db * a_dot_b) + a.chi * a.chi * aa - ra2 * (eb2 + mb2);
    mixed->c1 = 2 * ((da + db) * a_dot_b - ma2 * (b_dot_k + db) - ak - da * (eb2 + mb2));
    mixed->c2 = 2 * a_dot_b - ma2 - eb2 - mb2;
}

PERI_INLINE contact make_contact(side a, side b, real miss_x, real miss_y) {
    const real least_a = a.mass + a.chi, least_b = b.mass + b.chi;
    const real gap = (least_b - least_a) * (least_b + least_a) / 2;
    const real gap_a = gap > 0 ? gap : 0, gap_b = gap_a - gap;
    contact f;
    lead_with(a, b, gap_a, gap_b, miss_x, miss_y, &f.aaa, &f.aab);
    lead_with(b, a, gap_b, gap_a, miss_x, miss_y, &f.bbb, &f.abb);
    return f;
}

PERI_INLINE real value_at(quadratic q, real y) {
    return q.c0 + y * q.c1 + y * y * q.c2;
}

typedef struct weights {
    real alpha, beta;
} weights;

PERI_INLINE bool are_positive(weights w) {
    return (w.alpha > 0) & (w.beta > 0);
}

/* The peak of F along alpha + beta = constant solves p alpha^2 - 2 h alpha beta = q beta^2. */
PERI_INLINE weights best_weights(const contact *f, real y) {
    const real aab = value_at(f->aab, y), abb = value_at(f->abb, y);
    const real p = aab - 3 * value_at(f->aaa, y), q = abb - 3 * value_at(f->bbb, y);
    const real h = aab - abb, sum = magnitude(h) + real_sqrt(magnitude(h * h + p * q));
    const real unit = 1 / (magnitude(h) + magnitude(p) + magnitude(q));
    return (weights){unit * (h > 0 ? sum : q), unit * (h > 0 ? p : sum)};
}

/* F as a polynomial in y. */
PERI_INLINE quadratic weighted(const contact *f, weights w) {
    const real a2 = w.alpha * w.alpha, b2 = w.beta * w.beta;
    const real aaa = a2 * w.alpha, aab = a2 * w.beta, abb = w.alpha * b2, bbb = b2 * w.beta;
    return (quadratic){(aaa * f->aaa.c0 + aab * f->aab.c0) + (abb * f->abb.c0 + bbb * f->bbb.c0),
                       (aaa * f->aaa.c1 + aab * f->aab.c1) + (abb * f->abb.c1 + bbb * f->bbb.c1),
                       (aaa * f->aaa.c2 + aab * f->aab.c2) + (abb * f->abb.c2 + bbb * f->bbb.c2)};
}
