/* The simulation is a chain of stages, one file each. detector.c has their order. */
#pragma once

#include "detector/detector.h"
#include "detector/flavour.h"
#include "detector/response.h"
#include "detector/table.h"

typedef struct peri_truth peri_truth; /* truth.c */

/* What a stage may read of those before it, and change for those after it. */
typedef struct peri_simulation {
    peri_card card;
    peri_details details;
    const peri_event *event;
    uint64_t key; /* of the event's random numbers */
    peri_warnings *warnings;
    peri_family family;
    peri_truth *truth; /* NULL until it is found, here or by another detector */
    peri_response response;
    peri_flavours flavours;
    peri_p4 jet_shift; /* what the card's shift added to the jets */
} peri_simulation;

/* Each detector has `state_size` zeroed bytes for the stage. Only `run` must be set. */
typedef struct peri_detector_stage {
    size_t state_size;
    bool (*declare)(void *state, const peri_simulation *all, peri_batch *batch, peri_error *error);
    bool (*run)(void *state, peri_simulation *all, peri_error *error);
    void (*free)(void *state);
} peri_detector_stage;
