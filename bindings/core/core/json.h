/* What the two halves of perigee.core.json share. */
#pragma once

#include <lua.h>

/* The metatable of tables that are objects even when empty. */
#define PERI_JSON_OBJECT "perigee.json.object"

/* (text) gives the value; or nil, the byte at which the text stops being JSON, and why. */
int peri_json_decode(lua_State *L);
