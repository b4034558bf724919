/* What the two halves of perigee.core.json share. */
#pragma once

#include <lua.h>

#include "io/json.h"

/* The metatable of tables that are objects even when empty. */
#define PERI_JSON_OBJECT "perigee.json.object"
#define PERI_JSON_DOCUMENT "perigee.json.document"

/* Pushes an empty document, which is freed with the userdata. */
peri_json_document *peri_push_json_document(lua_State *L);

/* (text) gives the value; or nil, the byte at which the text stops being JSON, and why. */
int peri_json_decode(lua_State *L);
