/* Cards and parts of them, from Lua tables that physics/card.lua has checked. */
#pragma once

#include "core/core/binding.h"
#include "detector/card.h"

void peri_check_card(lua_State *L, int index, peri_card *card);

/* { algorithm =, r =, pt =, exclusive = } */
peri_jet_definition peri_check_jet_definition(lua_State *L, int index);

/* { trim_r =, trim_fraction =, z_cut =, beta = } */
peri_grooming peri_check_grooming(lua_State *L, int index);
