#pragma once

#include "core/kinematics/view.h"

/* The text of a term's label. */
const char *peri_label_name(lua_State *L, size_t label);
