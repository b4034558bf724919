#pragma once

#include "core/core/binding.h"
#include "io/source.h"

/* Pushes a source that is still closed, and gives the place for the engine's pointer. */
peri_source **peri_push_source(lua_State *L);
peri_source *peri_check_source(lua_State *L, int index);
