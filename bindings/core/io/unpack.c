/* Whole files that may be compressed. */
#include "io/unpack.h"

#include "core/core/binding.h"

/* read(path, most bytes) -> its bytes, decompressed */
static int unpack_read(lua_State *L) {
    const char *path = luaL_checkstring(L, 1);
    const size_t most_bytes = (size_t)luaL_checkinteger(L, 2);
    peri_text *bytes = peri_push_held_text(L);
    PERI_TRY(L, peri_unpack_file, path, most_bytes, bytes);
    lua_pushlstring(L, bytes->items, bytes->count);
    return 1;
}

int luaopen_perigee_core_unpack(lua_State *L) {
    return peri_new_module(L, PERI_FUNCTIONS({"read", unpack_read}));
}
