/* The modules built into Perigee, and Lua states that can require them. */
#pragma once

#include <lauxlib.h>
#include <lua.h>
#include <stdbool.h>

typedef struct peri_lua_module {
    const char *name, *bytecode, *end;
} peri_lua_module;

/* Written by the build. Each ends with an empty entry. */
extern const luaL_Reg peri_c_modules[];
extern const peri_lua_module peri_lua_modules[];

/* A state with the standard libraries and the modules, or NULL if memory runs out. */
lua_State *peri_new_state(void);
void peri_close_state(lua_State *L);
