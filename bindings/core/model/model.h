/* Tables that the Lua half has checked and filled, as the engine's settings. */
#pragma once

#include "core/core/binding.h"
#include "model/leptoquark.h"
#include "model/xsec.h"

peri_couplings peri_check_couplings(lua_State *L, int index);

/* Without the densities. */
peri_process peri_check_process(lua_State *L, int index);
