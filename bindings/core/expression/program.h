#pragma once

#include "core/kinematics/view.h"
#include "expression/expression.h"

/* Events are evaluated this many at a time, which stay in the nearest caches. */
enum { PERI_SLICE = 512 };

/* Runs the program at `index`, which must give a scalar ('s') or a list ('l'), and with `items` a
 * value for each of the list's objects. The values last until the program next runs. */
peri_values peri_program_evaluate(lua_State *L, int index, const peri_view *view, char type,
                                  const uint32_t *events, size_t count, peri_values *items);
