/* Events in the Les Houches format (hep-ph/0609017). */
#pragma once

#include "kinematics/hard_event.h"

/* Appends one <event> block, its weight multiplied by `unit`. False if memory runs out. */
bool peri_lhe_append(const peri_hard_event *event, double unit, peri_text *text);
