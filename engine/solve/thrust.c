/* The thrust is the length of the longest sum of the momenta with signs, and the signs are those of
 * the sides of a plane. Any such plane can be tilted until it holds one of the momenta. So a plane
 * is turned about each of them, and the signs flip one by one as it meets the others. */
#include "solve/thrust.h"

#include <stdlib.h>

static double dot(peri_p4 a, peri_p4 b) {
    return a.px * b.px + a.py * b.py + a.pz * b.pz;
}

static peri_p4 cross(peri_p4 a, peri_p4 b) {
    return (peri_p4){a.py * b.pz - a.pz * b.py, a.pz * b.px - a.px * b.pz,
                     a.px * b.py - a.py * b.px, 0};
}

static peri_p4 unit(peri_p4 a) {
    return peri_p4_scale(a, 1 / peri_p4_p(a));
}

static peri_p4 momentum(peri_p4 p, bool transverse) {
    return (peri_p4){p.px, p.py, transverse ? 0 : p.pz, 0};
}

static int by_angle(const void *left, const void *right) {
    const double a = ((const peri_crossing *)left)->angle;
    const double b = ((const peri_crossing *)right)->angle;
    return (a > b) - (a < b);
}

static void turn_about(peri_p4 pivot, const peri_p4 *objects, size_t count, bool transverse,
                       peri_crossing *crossings, peri_p4 *longest) {
    const peri_p4 aside = fabs(pivot.px) < 0.5 ? (peri_p4){1, 0, 0, 0} : (peri_p4){0, 1, 0, 0};
    const peri_p4 u = unit(cross(pivot, aside)), v = cross(pivot, u);
    peri_p4 on_pivot = {0}, sum = {0};
    size_t n = 0;
    for (size_t i = 0; i < count; i++) {
        const peri_p4 p = momentum(objects[i], transverse);
        const double x = dot(p, u), y = dot(p, v), along = dot(p, pivot), off = fabs(x) + fabs(y);
        if (off <= 1e-12 * fabs(along)) {
            on_pivot = peri_p4_add(on_pivot, peri_p4_scale(p, copysign(1, along)));
            continue;
        }
        /* Taken with the sign that puts it above u. -x / off rises with its angle there. */
        const double sign = copysign(1, y);
        crossings[n] = (peri_crossing){-sign * x / off, peri_p4_scale(p, sign)};
        sum = peri_p4_add(sum, crossings[n++].p);
    }
    qsort(crossings, n, sizeof *crossings, by_angle);
    for (size_t i = 0; i <= n; i++) {
        const peri_p4 whole = (dot(sum, on_pivot) < 0 ? peri_p4_sub : peri_p4_add)(sum, on_pivot);
        if (dot(whole, whole) > dot(*longest, *longest))
            *longest = whole;
        if (i < n)
            sum = peri_p4_sub(sum, peri_p4_scale(crossings[i].p, 2));
    }
}

bool peri_thrust(const peri_p4 *objects, size_t count, bool transverse, peri_crossing *work,
                 double *thrust, peri_p4 *axis) {
    double total = 0;
    for (size_t i = 0; i < count; i++)
        total += peri_p4_p(momentum(objects[i], transverse));
    if (total == 0)
        return false;
    peri_p4 longest = {0};
    if (transverse) /* the plane can hold the beam, so one turn meets every case */
        turn_about((peri_p4){0, 0, 1, 0}, objects, count, true, work, &longest);
    for (size_t i = 0; !transverse && i < count; i++)
        if (peri_p4_p(objects[i]) > 0)
            turn_about(unit(momentum(objects[i], false)), objects, count, false, work, &longest);
    double side = 0;
    for (size_t i = 0; side == 0 && i < count; i++)
        side = dot(longest, objects[i]);
    *thrust = fmin(peri_p4_p(longest) / total, 1);
    *axis = peri_p4_scale(unit(longest), copysign(1, side));
    axis->e = 1;
    return true;
}
