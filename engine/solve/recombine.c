#include "solve/recombine.h"

#include <float.h>

#include "solve/sound.h"

const char *peri_recluster_refusal(peri_radius radius, const peri_p4 *inputs, size_t count) {
    if (!(radius.most > 0 && isfinite(radius.most) && radius.rho > 0 && radius.least >= 0 &&
          radius.least <= radius.most))
        return "r and rho must be above 0, and r_min from 0 to r";
    if (count > PERI_MOST_RECOMBINED)
        return "there are over 5000 objects; pg.jets.cluster takes more";
    return peri_p4s_are_sound(inputs, count) ? NULL : "an object is not finite";
}

/* With a radius for anti-kt; without one for exclusive kt, which leaves nothing to the beam. */
static void place(peri_pseudojet *jet, peri_p4 p, const peri_radius *radius) {
    const double pt2 = peri_p4_pt2(p);
    const double reach =
        radius ? fmax(fmin(radius->rho / sqrt(pt2), radius->most), radius->least) : INFINITY;
    jet->p = p;
    jet->rapidity = peri_p4_rapidity(p);
    jet->phi = peri_p4_phi(p);
    jet->hardness = radius ? 1 / fmax(pt2, 1e-200) : pt2;
    jet->reach2 = reach * reach;
}

/* One that has none within its reach is its own nearest. */
static void find_nearest(peri_pseudojet *jets, size_t count, size_t i) {
    double least = jets[i].reach2;
    size_t nearest = i;
    for (size_t j = 0; j < count; j++) {
        const double distance2 = peri_pseudojet_distance2(&jets[i], &jets[j]);
        if (distance2 < least && j != i)
            least = distance2, nearest = j;
    }
    jets[i].distance2 = least;
    jets[i].nearest = (uint32_t)nearest;
}

static void start(const peri_p4 *inputs, size_t count, const peri_radius *radius,
                  peri_pseudojet *jets) {
    for (size_t i = 0; i < count; i++) {
        place(&jets[i], inputs[i], radius);
        jets[i].first_input = (uint32_t)i;
    }
    for (size_t i = 0; i < count; i++)
        find_nearest(jets, count, i);
}

static size_t next_to_go(const peri_pseudojet *jets, size_t count) {
    size_t next = 0;
    double least = DBL_MAX;
    for (size_t i = 0; i < count; i++)
        if (jets[i].hardness * jets[i].distance2 < least)
            least = jets[i].hardness * jets[i].distance2, next = i;
    return next;
}

/* Joins `a` to its nearest, or takes it out if that is itself. There is then one fewer. */
static void step(peri_pseudojet *jets, size_t count, size_t a, const peri_radius *radius) {
    const size_t b = jets[a].nearest, last = count - 1;
    const size_t kept = a < b ? a : b, gone = a < b ? b : a;
    if (a != b)
        place(&jets[kept], peri_p4_add(jets[a].p, jets[b].p), radius);
    jets[gone] = jets[last];
    for (size_t i = 0; i < last; i++) {
        peri_pseudojet *jet = &jets[i];
        if (jet->nearest == a || jet->nearest == b || (a != b && i == kept)) {
            find_nearest(jets, last, i);
            continue;
        }
        if (jet->nearest == last)
            jet->nearest = (uint32_t)gone;
        const double distance2 = a != b ? peri_pseudojet_distance2(jet, &jets[kept]) : INFINITY;
        if (distance2 < jet->distance2)
            jet->distance2 = distance2, jet->nearest = (uint32_t)kept;
    }
}

size_t peri_recluster(peri_radius radius, const peri_p4 *inputs, size_t count, peri_pseudojet *work,
                      peri_p4 *jets, uint32_t *jet_of) {
    start(inputs, count, &radius, work);
    for (size_t i = 0; i < count; i++)
        jet_of[i] = (uint32_t)i; /* for now, the input that stands for its jet */
    /* Finished jets take the places that fall free at the end, and are kept in order there. */
    size_t first = count;
    for (size_t left = count; left > 0; left--) {
        const size_t a = next_to_go(work, left), b = work[a].nearest;
        const peri_pseudojet gone = work[a < b ? b : a];
        for (size_t i = 0; a != b && i < count; i++)
            if (jet_of[i] == gone.first_input)
                jet_of[i] = work[a < b ? a : b].first_input;
        step(work, left, a, &radius);
        if (a != b)
            continue;
        size_t at = --first;
        for (; at + 1 < count && peri_p4_pt2(work[at + 1].p) >= peri_p4_pt2(gone.p); at++)
            work[at] = work[at + 1];
        work[at] = gone;
    }
    for (size_t k = first; k < count; k++)
        jets[k - first] = work[k].p;
    for (size_t i = 0; i < count; i++) {
        size_t k = first;
        while (work[k].first_input != jet_of[i])
            k++;
        jet_of[i] = (uint32_t)(k - first);
    }
    return count - first;
}

void peri_kt_start(const peri_p4 *inputs, size_t count, peri_pseudojet *work) {
    start(inputs, count, NULL, work);
}

void peri_kt_merge(peri_pseudojet *work, size_t count, size_t wanted) {
    for (; count > wanted; count--)
        step(work, count, next_to_go(work, count), NULL);
}
