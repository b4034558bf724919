/* Line editing for the REPL. Only the command links Readline; the library does not. */
#pragma once

#include <lua.h>

int luaopen_perigee_cli_editor(lua_State *L);
