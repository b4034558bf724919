/* Fast detector simulation: an event's particles in, its reconstructed objects out. */
#pragma once

#include "core/warnings.h"
#include "kinematics/batch.h"
#include "kinematics/event.h"

typedef struct peri_card peri_card; /* detector/card.h */

/* One detector serves one thread. It keeps its working memory from event to event. */
typedef struct peri_detector peri_detector;

/* What a detector writes only when it is asked to. */
typedef struct peri_details {
    bool bulky;  /* tracks, towers and constituents; or without a detector, final particles */
    bool truth;  /* the particle level, as "truth.jets" and so on */
    bool stable; /* with the particle level, the lists of all final particles */
} peri_details;

/* Copies the card. NULL on failure. */
peri_detector *peri_detector_new(const peri_card *card, peri_details details, peri_error *error);
void peri_detector_free(peri_detector *detector);

/* Declares the detector's collections and columns in `batch`, and adds no event. */
bool peri_detector_declare(peri_detector *detector, peri_batch *batch, peri_error *error);

/* Before it simulates the event that `other` just has: spares it finding the same particle level
 * again. */
void peri_detector_borrow(peri_detector *detector, const peri_detector *other);

/* Appends one event to `batch`. The outcome depends on the event, the card and `key` alone.
 * A parton-level event is smeared, having no showers to put through a calorimeter. */
bool peri_detector_simulate(peri_detector *detector, const peri_event *event, uint64_t key,
                            peri_batch *batch, peri_warnings *warnings, peri_error *error);
