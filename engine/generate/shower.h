/* A block of events on its way through Pythia. scripts/bridges/pythia.py is the other end, and has
 * the layout of the messages. */
#pragma once

#include "io/bridge.h"
#include "kinematics/hard_event.h"

/* A zeroed block is empty. Its memory is reused. */
typedef struct peri_shower_block {
    peri_text request, reply;
    size_t count;
    PERI_ARRAY(int32_t) scratch;
    PERI_ARRAY(peri_particle) unsorted;
} peri_shower_block;

void peri_shower_block_free(peri_shower_block *block);

/* Starts a request for `count` events. They are Pythia's own unless as many are added. */
bool peri_shower_begin(peri_shower_block *block, uint64_t key, size_t count, peri_error *error);
bool peri_shower_add(peri_shower_block *block, const peri_hard_event *event, peri_error *error);
bool peri_shower_run(peri_shower_block *block, peri_bridges *bridges, peri_error *error);

/* Gives `event` its particles, parents before children, and Pythia's weight and cross section. */
bool peri_shower_event(peri_shower_block *block, size_t index, peri_event *event, double *weight,
                       peri_error *error);
