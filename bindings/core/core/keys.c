#include "core/core/keys.h"

#include <string.h>

#include "core/core/binding.h"

static void refuse_key(lua_State *L, const char *const *names) {
    lua_pushliteral(L, "option");
    lua_pushvalue(L, -2);
    lua_newtable(L);
    for (int i = 0; names[i]; i++) {
        lua_pushstring(L, names[i]);
        lua_rawseti(L, -2, i + 1);
    }
    peri_call_module(L, "perigee.base.check", "unknown", 3, 1);
    lua_error(L);
}

void peri_check_keys(lua_State *L, int index, const char *const *names) {
    luaL_checktype(L, index, LUA_TTABLE);
    for (lua_pushnil(L); lua_next(L, index);) {
        lua_pop(L, 1);
        const char *key = lua_type(L, -1) == LUA_TSTRING ? lua_tostring(L, -1) : "";
        const char *const *name = names;
        while (*name && strcmp(*name, key) != 0)
            name++;
        if (!*name)
            refuse_key(L, names);
    }
}
