#pragma once

#include "core/core/binding.h"
#include "hist/book.h"

/* Reads up to two lists of edges, from `index` on, and returns how many there were. The edges
 * stay on the stack. */
int peri_check_axes(lua_State *L, int index, peri_axis axes[2]);

peri_book *peri_check_book(lua_State *L, int index);
