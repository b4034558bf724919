/* The inner loop of anti-kt: the search for a pseudojet's partner. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* A search may read this many places past its end. They must hold nothing within the radius. */
enum { PERI_NEAREST_PADDING = 4 };

typedef struct peri_plane {
    double *rapidity, *phi, *weight; /* phi from 0 to 2 pi; the weight is 1 / pT^2 */
    double radius2;
} peri_plane;

typedef struct peri_nearest {
    double distance; /* infinite if nothing lies within the radius */
    uint32_t index;
} peri_nearest;

/* Of the places from `from` up to `to` that lie within the radius, the first with the least
 * dR^2 * min(weights). */
typedef peri_nearest peri_nearest_search(const peri_plane *plane, uint32_t from, uint32_t to,
                                         double rapidity, double phi, double weight);

/* The fastest search that this processor can run, or the portable one. All agree to the bit. */
peri_nearest_search *peri_choose_nearest_search(bool portable);
