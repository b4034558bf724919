/* What a jet truly is: the b and c quarks, or failing those their hadrons, and the hadronic taus of
 * the generator's record. */
#pragma once

#include "core/warnings.h"
#include "detector/signal.h"
#include "truth/family.h"

/* Starts zeroed. */
typedef struct peri_flavours {
    peri_signal_list sources; /* quarks as they hadronise, and the visible parts of taus */
} peri_flavours;

bool peri_flavours_find(peri_flavours *flavours, const peri_event *event, const peri_family *family,
                        peri_warnings *warnings, peri_error *error);
void peri_flavours_free(peri_flavours *flavours);

/* Sets each jet's `pdg` to 15, 5, 4 or 0. A source marks the nearest jet within `radius`; a tau
 * must also bring half of that jet's pT, and then outranks any quark. */
void peri_flavours_label(const peri_flavours *flavours, peri_signal_list *jets, double radius);

/* Warns if a showered record has nothing but final particles. */
void peri_warn_of_bare_record(const peri_event *event, peri_warnings *warnings);
