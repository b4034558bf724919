#pragma once

#include "core/core/binding.h"
#include "core/output.h"

/* An open output, from outputs.open. */
peri_output *peri_check_output(lua_State *L, int index);
