#pragma once

#include "core/core/binding.h"

/* Pushes a field that follows from a PDG code, or returns false if there is none of that name. */
bool peri_push_species_field(lua_State *L, int32_t pdg, const char *key);

/* Appends their names to the list on top of the stack. */
void peri_list_species_fields(lua_State *L);
