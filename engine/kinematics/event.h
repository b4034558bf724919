/* One event as a generator sees it: particles, their decay tree, and weights. */
#ifndef PERI_KINEMATICS_EVENT_H
#define PERI_KINEMATICS_EVENT_H

#include <stdint.h>

#include "core/array.h"
#include "kinematics/p4.h"

enum { PERI_STATUS_FINAL = 1, PERI_STATUS_DECAYED = 2, PERI_STATUS_BEAM = 4 };

typedef struct peri_particle {
    peri_p4 p;
    double mass; /* as generated */
    int32_t pdg, status;
    /* The tree: vertices count from 1, and 0 is none. A particle's children are those whose
     * `production` is its `end`. */
    int32_t production, end;
} peri_particle;

/* A zeroed event is empty. Its arrays are reused from one event to the next. */
typedef struct peri_event {
    int64_t number;
    PERI_ARRAY(peri_particle) particles;
    size_t n_vertices;
    PERI_ARRAY(double) weights; /* in the source's order; may be empty */
    double xsec, xsec_error;    /* pb; NaN if the event states none */
    bool parton_level;          /* coloured partons are among the final particles */
    bool vetoed;                /* by a generator filter: it counts in the sums of weights alone */
    size_t position;            /* where in its chunk the source finds this event again */
} peri_event;

/* Empties the event and keeps its memory. */
void peri_event_clear(peri_event *event);
void peri_event_free(peri_event *event);

/* The key of the event's random numbers, from its number and final momenta. It is the same
 * whichever file, shard or thread the event comes by. */
uint64_t peri_event_key(const peri_event *event, uint64_t seed);

#endif
