/* The list method that analyses lean on most. The others are in list.lua. */
#include "core/kinematics/p4.h"
#include "core/kinematics/row.h"
#include "kinematics/derived.h"

/* Puts in place of the object at `index`, if it is a corrected one, the one that it was. */
static void uncorrect(lua_State *L, int index) {
    const peri_object *object = peri_test_object(L, index);
    if (!object->collection)
        return;
    const int top = lua_gettop(L);
    lua_getiuservalue(L, index, 1);
    const peri_view *view = luaL_testudata(L, -1, "perigee.view");
    if (view && view->batch && view->epoch == object->epoch && object->collection->derivation) {
        uint32_t row = object->row;
        peri_collection *origin = (peri_collection *)peri_origin_of(object->collection, &row);
        PERI_TRY(L, peri_batch_load_kinematics, view->batch, origin);
        peri_push_row(L, top + 1, origin, object->event, row);
        lua_replace(L, index);
    }
    lua_settop(L, top);
}

static bool is_same(lua_State *L, int first, int second) {
    if (peri_same_value(L, first, second))
        return true;
    const peri_object *a = peri_test_object(L, first), *b = peri_test_object(L, second);
    if (!a || !b || a->collection == b->collection)
        return false;
    const int top = lua_gettop(L);
    lua_pushvalue(L, first);
    lua_pushvalue(L, second < 0 ? second - 1 : second);
    uncorrect(L, top + 1);
    uncorrect(L, top + 2);
    const bool same = peri_same_value(L, top + 1, top + 2);
    lua_settop(L, top);
    return same;
}

/* Whether the item on top of the stack equals the value at `index`, or is in that list. */
static bool is_among(lua_State *L, int index) {
    if (!lua_istable(L, index))
        return is_same(L, -1, index);
    bool found = false;
    for (lua_Integer i = 1; !found && lua_rawgeti(L, index, i) != LUA_TNIL; i++) {
        found = is_same(L, -1, -2);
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
