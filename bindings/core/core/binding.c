#include "core/core/binding.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

_Noreturn int peri_raise(lua_State *L, const peri_error *error) {
    lua_pushstring(L, error->message);
    lua_error(L);
    __builtin_unreachable();
}

int peri_new_module(lua_State *L, const luaL_Reg *functions) {
    lua_newtable(L);
    luaL_setfuncs(L, functions, 0);
    return 1;
}

void peri_new_type(lua_State *L, const char *name, const luaL_Reg *functions) {
    if (luaL_newmetatable(L, name)) {
        peri_set_string(L, "__metatable", name);
        lua_newtable(L);
        lua_pushvalue(L, -1);
        lua_setfield(L, -3, "__index");
        for (; functions->name; functions++) {
            lua_pushcfunction(L, functions->func);
            lua_setfield(L, strncmp(functions->name, "__", 2) == 0 ? -3 : -2, functions->name);
        }
        lua_pop(L, 1);
    }
    lua_pop(L, 1);
}

void *peri_new_userdata(lua_State *L, const char *name, size_t size) {
    void *memory = memset(lua_newuserdatauv(L, size, 1), 0, size);
    luaL_setmetatable(L, name);
    return memory;
}

static int held_text_free(lua_State *L) {
    peri_text *held = lua_touserdata(L, 1);
    free(held->items);
    *held = (peri_text){0};
    return 0;
}

peri_text *peri_push_held_text(lua_State *L) {
    static const char name[] = "perigee.text";
    peri_new_type(L, name, PERI_FUNCTIONS({"__gc", held_text_free}, {"__close", held_text_free}));
    peri_text *held = peri_new_userdata(L, name, sizeof *held);
    lua_toclose(L, -1);
    return held;
}

void *peri_check_handle(lua_State *L, int index, const char *name, const char *closed) {
    void **handle = luaL_checkudata(L, index, name);
    luaL_argcheck(L, *handle, index, closed);
    return *handle;
}

void *peri_take_handle(lua_State *L, const char *name) {
    void **handle = luaL_checkudata(L, 1, name), *held = *handle;
    *handle = NULL;
    return held;
}

/* Leaves the field on the stack. False if it is nil. */
static bool get_field(lua_State *L, int index, const char *key, int type) {
    luaL_checktype(L, index, LUA_TTABLE);
    const int found = lua_getfield(L, index, key);
    if (found != LUA_TNIL && found != type)
        luaL_error(L, "'%s' must be a %s, not a %s", key, lua_typename(L, type),
                   lua_typename(L, found));
    return found != LUA_TNIL;
}

double peri_number_field(lua_State *L, int index, const char *key, double otherwise) {
    const double value = get_field(L, index, key, LUA_TNUMBER) ? lua_tonumber(L, -1) : otherwise;
    lua_pop(L, 1);
    return value;
}

lua_Integer peri_integer_field(lua_State *L, int index, const char *key, lua_Integer otherwise) {
    int whole = 1;
    const lua_Integer value =
        get_field(L, index, key, LUA_TNUMBER) ? lua_tointegerx(L, -1, &whole) : otherwise;
    if (!whole)
        luaL_error(L, "'%s' must be a whole number", key);
    lua_pop(L, 1);
    return value;
}

const char *peri_string_field(lua_State *L, int index, const char *key, const char *otherwise) {
    const char *value = get_field(L, index, key, LUA_TSTRING) ? lua_tostring(L, -1) : otherwise;
    lua_pop(L, 1);
    return value;
}

bool peri_flag_field(lua_State *L, int index, const char *key, bool otherwise) {
    const bool value = get_field(L, index, key, LUA_TBOOLEAN) ? lua_toboolean(L, -1) : otherwise;
    lua_pop(L, 1);
    return value;
}

int peri_choice_field(lua_State *L, int index, const char *key, const char *const *names) {
    const char *name = peri_string_field(L, index, key, names[0]);
    for (int i = 0; names[i]; i++)
        if (strcmp(name, names[i]) == 0)
            return i;
    return luaL_error(L, "'%s' cannot be '%s'", key, name);
}

static void refuse_key(lua_State *L, const char *const *names) {
    lua_pushliteral(L, "option");
    lua_pushvalue(L, -2);
    lua_newtable(L);
    for (int i = 0; names[i]; i++)
        peri_append_string(L, names[i]);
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

void peri_set_number(lua_State *L, const char *key, double value) {
    lua_pushnumber(L, value);
    lua_setfield(L, -2, key);
}

void peri_set_integer(lua_State *L, const char *key, lua_Integer value) {
    lua_pushinteger(L, value);
    lua_setfield(L, -2, key);
}

void peri_set_string(lua_State *L, const char *key, const char *value) {
    lua_pushstring(L, value);
    lua_setfield(L, -2, key);
}

void peri_set_flag(lua_State *L, const char *key, bool value) {
    lua_pushboolean(L, value);
    lua_setfield(L, -2, key);
}

double *peri_check_numbers(lua_State *L, int index, size_t *count) {
    index = lua_absindex(L, index);
    luaL_checktype(L, index, LUA_TTABLE);
    *count = lua_rawlen(L, index);
    luaL_argcheck(L, *count < INT_MAX, index, "the list is too long");
    double *values = lua_newuserdatauv(L, *count * sizeof *values, 0);
    for (size_t i = 0; i < *count; i++) {
        if (lua_rawgeti(L, index, (lua_Integer)i + 1) != LUA_TNUMBER)
            luaL_error(L, "item %d of the list is a %s, not a number", (int)i + 1,
                       luaL_typename(L, -1));
        values[i] = lua_tonumber(L, -1);
        lua_pop(L, 1);
    }
    return values;
}

void peri_push_numbers(lua_State *L, const double *values, size_t count) {
    lua_createtable(L, (int)count, 0);
    for (size_t i = 0; i < count; i++) {
        lua_pushnumber(L, values[i]);
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
}

const char **peri_check_strings(lua_State *L, int index) {
    index = lua_absindex(L, index);
    luaL_checktype(L, index, LUA_TTABLE);
    const size_t count = lua_rawlen(L, index);
    luaL_argcheck(L, count < 1000000, index, "the list is too long");
    const char **texts = lua_newuserdatauv(L, (count + 1) * sizeof *texts, 0);
    for (size_t i = 0; i < count; i++, lua_pop(L, 1)) {
        luaL_argcheck(L, lua_rawgeti(L, index, (lua_Integer)i + 1) == LUA_TSTRING, index,
                      "every word must be a string");
        texts[i] = lua_tostring(L, -1);
    }
    texts[count] = NULL;
    return texts;
}

void peri_append_string(lua_State *L, const char *text) {
    lua_pushstring(L, text);
    lua_rawseti(L, -2, (lua_Integer)lua_rawlen(L, -2) + 1);
}

void peri_push_warnings(lua_State *L, const peri_warnings *warnings) {
    lua_createtable(L, (int)warnings->count, 0);
    for (size_t i = 0; i < warnings->count; i++) {
        lua_createtable(L, 0, 2);
        peri_set_string(L, "text", warnings->items[i].text);
        peri_set_integer(L, "count", (lua_Integer)warnings->items[i].count);
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
}

void peri_call_module(lua_State *L, const char *module, const char *name, int n_arguments,
                      int n_results) {
    lua_getglobal(L, "require");
    lua_pushstring(L, module);
    lua_call(L, 1, 1);
    lua_getfield(L, -1, name);
    lua_remove(L, -2);
    lua_insert(L, -n_arguments - 1);
    lua_call(L, n_arguments, n_results);
}

void peri_new_list(lua_State *L, int capacity) {
    static const char metatable_key = 0;
    lua_createtable(L, capacity, 0);
    if (lua_rawgetp(L, LUA_REGISTRYINDEX, &metatable_key) == LUA_TNIL) {
        lua_pop(L, 1);
        peri_call_module(L, "perigee.expression.list", "metatable", 0, 1);
        lua_pushvalue(L, -1);
        lua_rawsetp(L, LUA_REGISTRYINDEX, &metatable_key);
    }
    lua_setmetatable(L, -2);
}

bool peri_is_builtin_source(const char *source) {
    static const char builtin_prefix[] = "=[perigee";
    return strncmp(source, builtin_prefix, sizeof builtin_prefix - 1) == 0;
}
