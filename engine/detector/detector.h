/* Fast detector simulation: an event's particles in, its reconstructed objects out. */
#pragma once

#include "core/warnings.h"
#include "kinematics/batch.h"
#include "kinematics/event.h"

typedef struct peri_card peri_card; /* detector/card.h */

/* One detector serves one thread. It keeps its working memory from event to event. */
typedef struct peri_detector peri_detector;

/* Copies the card. `bulky` adds tracks, towers and constituents to the output. NULL on failure. */
peri_detector *peri_detector_new(const peri_card *card, bool bulky, peri_error *error);
void peri_detector_free(peri_detector *detector);

/* Declares the detector's collections and columns in `batch`, and adds no event. */
bool peri_detector_declare(peri_detector *detector, peri_batch *batch, peri_error *error);

/* Appends one event to `batch`. The outcome depends on the event, the card and `key` alone.
 * A parton-level event is smeared, having no showers to put through a calorimeter. */
bool peri_detector_simulate(peri_detector *detector, const peri_event *event, uint64_t key,
                            peri_batch *batch, peri_warnings *warnings, peri_error *error);
