#include "io/lhe_writer.h"

enum { LHE_INCOMING = -1, LHE_NO_SPIN = 9 };

/* No process here uses it, but the format has a place for it. */
#define ALPHA_QED (1 / 128.0)

bool peri_lhe_append(const peri_hard_event *event, double unit, peri_text *text) {
    bool fits = peri_text_printf(text, "<event>\n%zu 1 %.10e %.8e %.8e %.8e\n", event->count,
                                 event->weight * unit, event->scale, ALPHA_QED, event->alpha_s);
    for (size_t i = 0; fits && i < event->count; i++) {
        const peri_hard_particle *particle = &event->particles[i];
        const bool incoming = i < PERI_N_INCOMING, primary = particle->parent < 0;
        const int status = incoming            ? LHE_INCOMING
                           : particle->decayed ? PERI_STATUS_DECAYED
                                               : PERI_STATUS_FINAL;
        const int first = incoming ? 0 : primary ? 1 : particle->parent + 1;
        const int last = incoming ? 0 : primary ? PERI_N_INCOMING : first;
        fits = peri_text_printf(
            text, "%8d %2d %2d %2d %3d %3d %+.11e %+.11e %+.11e %.11e %.11e 0 %d\n", particle->pdg,
            status, first, last, particle->colour[0], particle->colour[1], particle->p.px,
            particle->p.py, particle->p.pz, particle->p.e, particle->mass,
            particle->helicity ? particle->helicity : LHE_NO_SPIN);
    }
    return fits && peri_text_printf(text, "</event>\n");
}
