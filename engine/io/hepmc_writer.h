/* HepMC3 text, made by the HepMC3 library. A file is a header, events and a footer; the events may
 * come from several writers with the same weight names. One writer serves one thread. */
#pragma once

#ifdef __cplusplus
extern "C" {
#endif

#include "kinematics/event.h"

#define PERI_HEPMC_FOOTER "HepMC::Asciiv3-END_EVENT_LISTING\n\n"

typedef struct peri_hepmc_writer peri_hepmc_writer;

/* NULL if memory runs out. */
peri_hepmc_writer *peri_hepmc_writer_new(size_t n_weights, const char *const *weight_names);
void peri_hepmc_writer_free(peri_hepmc_writer *writer);

const char *peri_hepmc_header(const peri_hepmc_writer *writer);

/* Keeps the order of the particles. Weights that the event lacks are written as 1. */
bool peri_hepmc_append(peri_hepmc_writer *writer, const peri_event *event, peri_text *text,
                       peri_error *error);

#ifdef __cplusplus
}
#endif
