/* What the two generations of HepMC text share. One file may hold both. */
#pragma once

#include "io/text/reader.h"

/* These start after the event's number, and stop at the first line that is not the event's. */
bool peri_hepmc3_read_event(peri_reader *reader, peri_event *event);
bool peri_hepmc2_read_event(peri_reader *reader, peri_event *event);

bool peri_hepmc_starts_event(const char *line);
/* Whether the line starts another event, or ends the listing. */
bool peri_hepmc_ends_event(const char *line);

/* These read the rest of a line. */
bool peri_hepmc_read_units(peri_reader *reader, peri_units *units);
bool peri_hepmc_read_xsec(peri_reader *reader, peri_event *event);
bool peri_hepmc_read_names(peri_reader *reader, peri_names *names);

void peri_hepmc_check_vertex_count(peri_reader *reader, size_t declared, size_t found);
