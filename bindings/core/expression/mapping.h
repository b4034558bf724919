#pragma once

#include <lua.h>

#include "expression/mappings/mapping.h"

/* The mapping of a correction or a learned function, which lives as long as that value does. */
peri_mapping *peri_check_mapping(lua_State *L, int index);
