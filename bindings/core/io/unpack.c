/* Whole files that may be compressed. */
#include "io/unpack.h"

#include <stdlib.h>

#include "core/core/binding.h"

static const char type_name[] = "perigee.bytes";

static int bytes_free(lua_State *L) {
    peri_text *bytes = lua_touserdata(L, 1);
    free(bytes->items);
    *bytes = (peri_text){0};
    return 0;
}

/* read(path, most bytes) -> its bytes, decompressed */
static int unpack_read(lua_State *L) {
    const char *path = luaL_checkstring(L, 1);
    const size_t most_bytes = (size_t)luaL_checkinteger(L, 2);
    peri_text *bytes = peri_new_userdata(L, type_name, sizeof *bytes);
    lua_toclose(L, -1);
    PERI_TRY(L, peri_unpack_file, path, most_bytes, bytes);
    lua_pushlstring(L, bytes->items, bytes->count);
    return 1;
}

int luaopen_perigee_core_unpack(lua_State *L) {
    peri_new_type(L, type_name, PERI_FUNCTIONS({"__gc", bytes_free}, {"__close", bytes_free}));
    return peri_new_module(L, PERI_FUNCTIONS({"read", unpack_read}));
}
