#pragma once

#include "core/kinematics/view.h"

/* Puts the weighing or nil at `index` in force. The caller keeps it alive while it is. */
void peri_apply_weighing(lua_State *L, peri_view *view, int index);
