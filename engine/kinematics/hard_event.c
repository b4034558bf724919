#include "kinematics/hard_event.h"

#include "kinematics/pdg.h"

enum { N_BEAMS = 2, COLLISION = 3 /* after each beam's own vertex */ };

bool peri_hard_event_copy(const peri_hard_event *hard, double sqrts, peri_event *event) {
    if (!peri_reserve(&event->particles, N_BEAMS + hard->count))
        return false;
    peri_particle *beams = event->particles.items, *particles = beams + N_BEAMS;
    for (int i = 0; i < N_BEAMS; i++)
        beams[i] = (peri_particle){.p = {0, 0, (i ? -sqrts : sqrts) / 2, sqrts / 2},
                                   .pdg = PERI_PDG_PROTON,
                                   .status = PERI_STATUS_BEAM,
                                   .end = i + 1};
    int32_t vertices = COLLISION;
    for (size_t i = 0; i < hard->count; i++) {
        const peri_hard_particle *from = &hard->particles[i];
        peri_particle *to = &particles[i];
        *to = (peri_particle){.p = from->p, .mass = from->mass, .pdg = from->pdg};
        if (i < PERI_N_INCOMING) {
            to->status = PERI_STATUS_INCOMING;
            to->production = beams[i].end;
            to->end = COLLISION;
        } else {
            to->status = from->decayed ? PERI_STATUS_DECAYED : PERI_STATUS_FINAL;
            to->production = from->parent < 0 ? COLLISION : particles[from->parent].end;
            to->end = from->decayed ? ++vertices : 0;
        }
    }
    event->particles.count = N_BEAMS + hard->count;
    event->n_vertices = (size_t)vertices;
    event->parton_level = true;
    return true;
}
