/* Generator particles kept as the collection "particles" of a batch, as an event store has them. */
#pragma once

#include "kinematics/batch.h"

/* Adds the event's particles as rows. The caller ends the event. */
bool peri_truth_append(peri_batch *batch, const peri_event *event, peri_error *error);

/* The inverse, for event `index` of the batch. */
bool peri_truth_read(peri_batch *batch, size_t index, peri_event *event, peri_error *error);
