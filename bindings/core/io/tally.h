#pragma once

#include "core/core/binding.h"
#include "io/tally.h"

/* Pushes { xsec =, error = }, without an error that is not stated. */
void peri_push_estimate(lua_State *L, peri_estimate estimate);

/* Pushes a perigee.Tally. */
void peri_push_tally(lua_State *L, const peri_tally *tally);
