/* The list method that analyses lean on most. The others are in list.lua. */
#include "core/kinematics/p4.h"

/* Whether the item on top of the stack equals the value at `index`, or is in that list. */
static bool is_among(lua_State *L, int index) {
    if (!lua_istable(L, index))
        return peri_same_value(L, -1, index);
    bool found = false;
    for (lua_Integer i = 1; !found && lua_rawgeti(L, index, i) != LUA_TNIL; i++) {
        found = peri_same_value(L, -1, -2);
        lua_pop(L, 1);
    }
    lua_pop(L, !found);
    return found;
}

static int list_without(lua_State *L) {
    luaL_checktype(L, 1, LUA_TTABLE);
    const int last = lua_gettop(L);
    peri_new_list(L, (int)(lua_rawlen(L, 1) % 256));
    for (lua_Integer i = 1, kept = 0; lua_rawgeti(L, 1, i) != LUA_TNIL; i++) {
        int argument = 2;
        while (argument <= last && !is_among(L, argument))
            argument++;
        if (argument > last)
            lua_rawseti(L, -2, ++kept);
        else
            lua_pop(L, 1);
    }
    lua_pop(L, 1);
    return 1;
}

int luaopen_perigee_core_list(lua_State *L) {
    return peri_new_module(L, PERI_FUNCTIONS({"without", list_without}));
}
