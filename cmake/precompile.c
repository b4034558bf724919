/* Compiles a built-in Lua module for embedding, so that the command does not parse it at each
 * start: precompile SOURCE MODULE OUTPUT. */
#include <lauxlib.h>
#include <stdio.h>
#include <stdlib.h>

static int write_piece(lua_State *L, const void *bytes, size_t size, void *file) {
    (void)L;
    return fwrite(bytes, 1, size, file) != size;
}

static void push_contents(lua_State *L, FILE *file) {
    luaL_Buffer buffer;
    luaL_buffinit(L, &buffer);
    for (size_t got; (got = fread(luaL_prepbuffer(&buffer), 1, LUAL_BUFFERSIZE, file)) > 0;)
        luaL_addsize(&buffer, got);
    luaL_pushresult(&buffer);
}

int main(int argc, char **argv) {
    FILE *source = argc == 4 ? fopen(argv[1], "rb") : NULL;
    if (!source)
        return EXIT_FAILURE;
    lua_State *L = luaL_newstate();
    push_contents(L, source);
    fclose(source);
    const char *name = lua_pushfstring(L, "=[%s]", argv[2]);
    FILE *output = NULL;
    if (luaL_loadbuffer(L, lua_tostring(L, 1), lua_rawlen(L, 1), name) == LUA_OK)
        output = fopen(argv[3], "wb");
    else
        fprintf(stderr, "%s\n", lua_tostring(L, -1));
    const int failed = !output || (lua_dump(L, write_piece, output, 0) | fclose(output));
    lua_close(L);
    return failed;
}
