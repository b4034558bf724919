#pragma once

#include "core/core/binding.h"
#include "kinematics/event.h"

/* Pushes the list of a copy of the event's particles. */
void peri_push_particles(lua_State *L, const peri_event *event);
