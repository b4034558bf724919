/* The perigee command: one protected call into the dispatcher, which is written in Lua. */
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>

#include "cli/editor.h"
#include "core/core/binding.h"
#include "core/core/interrupt.h"
#include "core/core/modules.h"

static int dispatch(lua_State *L) {
    char **words = lua_touserdata(L, 1);
    luaL_getsubtable(L, LUA_REGISTRYINDEX, LUA_PRELOAD_TABLE);
    lua_pushcfunction(L, luaopen_perigee_cli_editor);
    lua_setfield(L, -2, "perigee.cli.editor");
    lua_newtable(L);
    for (lua_Integer i = 0; words[i]; i++) {
        lua_pushstring(L, words[i]);
        lua_rawseti(L, -2, i);
    }
    peri_call_module(L, "perigee.cli", "main", 1, 1);
    return 1;
}

int main(int argc, char **argv) {
    (void)argc;
    lua_State *L = peri_new_state();
    if (!L) {
        fputs("perigee: out of memory\n", stderr);
        return EXIT_FAILURE;
    }
    peri_watch_state(0, L);
    peri_handle_interrupts();
    signal(SIGXFSZ, SIG_IGN); /* a file-size limit is then an error like a full disk */
    lua_pushcfunction(L, dispatch);
    lua_pushlightuserdata(L, argv);
    int status = EXIT_FAILURE;
    if (lua_pcall(L, 1, 1, 0) == LUA_OK)
        status = (int)lua_tointeger(L, -1);
    else
        fprintf(stderr, "perigee: %s\n", lua_tostring(L, -1));
    peri_watch_state(0, NULL);
    peri_close_state(L);
    if ((fflush(stdout) != 0 || ferror(stdout)) && status == EXIT_SUCCESS) {
        fputs("perigee: cannot write to standard output\n", stderr);
        status = EXIT_FAILURE;
    }
    return status;
}
