/* A particle that decays beyond the calorimeters meets them as itself. */
#ifndef PERI_DETECTOR_ESCAPE_H
#define PERI_DETECTOR_ESCAPE_H

#include "core/warnings.h"
#include "detector/card.h"
#include "detector/family.h"

/* Starts zeroed. */
typedef struct peri_escapes {
    peri_event event; /* only its particles are its own */
    PERI_ARRAY(uint8_t) zones;
    PERI_ARRAY(int32_t) waiting;
} peri_escapes;

/* The event as the detector meets it: the given one, or a copy in which those particles are final
 * and their descendants are blank. Particles keep their places. NULL if memory runs out. */
const peri_event *peri_undo_far_decays(peri_escapes *escapes, const peri_card *card,
                                       const peri_event *event, const peri_family *family,
                                       peri_warnings *warnings);
void peri_escapes_free(peri_escapes *escapes);

#endif
