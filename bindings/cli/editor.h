/* Line editing for the REPL. Only the command links Readline; the library does not. */
#ifndef PERI_BINDINGS_CLI_EDITOR_H
#define PERI_BINDINGS_CLI_EDITOR_H

#include <lua.h>

int luaopen_perigee_cli_editor(lua_State *L);

#endif
