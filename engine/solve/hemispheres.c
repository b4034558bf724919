#include "solve/hemispheres.h"

typedef struct parting {
    const peri_p4 *objects;
    size_t count;
    /* No way to add the remaining objects, which have that energy, can cost less. */
    double (*cost)(peri_p4 a, peri_p4 b, double energy_left);
    double energy_left[PERI_MOST_PARTED + 1], least;
    peri_p4 sides[2];
} parting;

static void share_out(parting *search, size_t next, peri_p4 a, peri_p4 b, bool b_is_empty) {
    const double cost = search->cost(a, b, search->energy_left[next]);
    if (!(cost < search->least))
        return;
    if (next < search->count) {
        share_out(search, next + 1, a, peri_p4_add(b, search->objects[next]), false);
        share_out(search, next + 1, peri_p4_add(a, search->objects[next]), b, b_is_empty);
    } else if (!b_is_empty) {
        search->least = cost;
        search->sides[0] = a, search->sides[1] = b;
    }
}

static parting part(const peri_p4 *objects, size_t count,
                    double (*cost)(peri_p4, peri_p4, double)) {
    const peri_p4 unknown = {NAN, NAN, NAN, NAN};
    parting search = {objects, count, cost, {0}, INFINITY, {unknown, unknown}};
    for (size_t i = count; i-- > 0;)
        search.energy_left[i] = search.energy_left[i + 1] + fabs(objects[i].e);
    share_out(&search, 1, objects[0], (peri_p4){0}, true);
    return search;
}

static double squared_masses(peri_p4 a, peri_p4 b, double energy_left) {
    (void)energy_left;
    return peri_p4_mass2(a) + peri_p4_mass2(b);
}

bool peri_megajets(const peri_p4 *objects, size_t count, peri_p4 megajets[2]) {
    if (count < 2)
        return false;
    const parting found = part(objects, count, squared_masses);
    const bool swapped = peri_p4_pt2(found.sides[1]) > peri_p4_pt2(found.sides[0]);
    megajets[0] = found.sides[swapped];
    megajets[1] = found.sides[!swapped];
    return true;
}

double peri_razor_mass(peri_p4 a, peri_p4 b) {
    return peri_p4_mass((peri_p4){0, 0, a.pz + b.pz, peri_p4_p(a) + peri_p4_p(b)});
}

double peri_razor_transverse_mass(peri_p4 a, peri_p4 b, peri_p4 miss) {
    const double twice = peri_p4_pt(miss) * (peri_p4_pt(a) + peri_p4_pt(b)) -
                         miss.px * (a.px + b.px) - miss.py * (a.py + b.py);
    return twice < 0 ? 0 : sqrt(twice / 2);
}

static double imbalance(peri_p4 a, peri_p4 b, double energy_left) {
    return fabs(a.e - b.e) - energy_left;
}

bool peri_alpha_t(const peri_p4 *objects, size_t count, double *alpha_t) {
    if (count < 2)
        return false;
    peri_p4 transverse[PERI_MOST_PARTED];
    for (size_t i = 0; i < count; i++) {
        const peri_p4 p = objects[i];
        const double pt = peri_p4_pt(p);
        transverse[i] = (peri_p4){p.px, p.py, 0, pt == 0 ? 0 : p.e * pt / peri_p4_p(p)};
    }
    const parting found = part(transverse, count, imbalance);
    const double mass = peri_p4_mass(peri_p4_add(found.sides[0], found.sides[1]));
    *alpha_t = fmin(found.sides[0].e, found.sides[1].e) / mass;
    return mass != 0;
}
