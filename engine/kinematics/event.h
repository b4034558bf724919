/* One event as a generator sees it: particles, their decay tree, and weights. */
#pragma once

#include <stdint.h>

#include "core/array.h"
#include "kinematics/p4.h"

enum { PERI_STATUS_FINAL = 1, PERI_STATUS_DECAYED = 2, PERI_STATUS_BEAM = 4 };

#define PERI_NO_INDEX UINT32_MAX

typedef struct peri_particle {
    peri_p4 p;
    double mass; /* as generated */
    int32_t pdg, status;
    /* The tree: vertices count from 1, and 0 is none. A particle's children are those whose
     * `production` is its `end`. */
    int32_t production, end;
} peri_particle;

/* A vertex at least PERI_LEAST_DISPLACEMENT from the origin along some axis. Lengths are in mm. */
typedef struct peri_place {
    int32_t vertex;
    double x, y, z, t;
} peri_place;

#define PERI_LEAST_DISPLACEMENT 100.0

/* A cross section and its error, in pb. */
typedef struct peri_estimate {
    double xsec, error;
} peri_estimate;

/* How an event stands among the others of its input. Zeros are the usual case. */
typedef struct peri_standing {
    int32_t process; /* as an LHE file numbers them */
    double trials;   /* that the generator took for it; 0 if it does not say */
    bool continues;  /* the next event is a counter-event of the same trial */
    /* Where two generator runs meet after this event: the cross section of the one that the
     * input's last event does not speak for, and whether they meet without a header. */
    peri_estimate other_run;
    bool bare_join;
} peri_standing;

/* A zeroed event is empty. Its arrays are reused from one event to the next. */
typedef struct peri_event {
    int64_t number;
    PERI_ARRAY(peri_particle) particles;
    size_t n_vertices;
    PERI_ARRAY(peri_place) places;
    PERI_ARRAY(double) weights; /* in the source's order; may be empty */
    double xsec, xsec_error;    /* pb, of the nominal weight; NaN if the event states none */
    PERI_ARRAY(double) xsecs;   /* of each weight, if the event states more than one */
    peri_standing standing;
    bool parton_level; /* coloured partons are among the final particles */
    bool vetoed;       /* by a generator filter: it counts in the sums of weights alone */
    size_t position;   /* where in its chunk the source finds this event again */
} peri_event;

/* Empties the event and keeps its memory. */
void peri_event_clear(peri_event *event);
void peri_event_free(peri_event *event);

/* Notes where a vertex lies, if that is far enough out to matter. False if memory runs out. */
bool peri_event_place(peri_event *event, peri_place place);

/* Whether a detector may need a particle's momentum: it is final, gives a jet its flavour, or may
 * fly far before it decays. That leaves out most of a record: light partons and resonances. */
static inline bool peri_detector_reads(int32_t pdg, int32_t status) {
    const uint32_t kind = pdg < 0 ? -(uint32_t)pdg : (uint32_t)pdg;
    const bool long_lived_meson = (kind == 130) | (kind == 211) | (kind == 310) | (kind == 321);
    return ((uint32_t)status <= PERI_STATUS_FINAL) | (kind - 4 < 17) | (kind - 23 < 58) |
           (kind >= 400) | long_lived_meson;
}

/* The key of the event's random numbers, from its number and final momenta. It is the same
 * whichever file, shard or thread the event comes by. */
uint64_t peri_event_key(const peri_event *event, uint64_t seed);
