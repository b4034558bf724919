/* Writing JSON, with numbers that read back to the same bits. json_read.c is the other half. */
#include "core/core/json.h"

#include <stdlib.h>
#include <string.h>

#include "core/core/binding.h"
#include "core/number.h"
#include "core/utf8.h"

enum { MAX_DEPTH = 100, TEXT = 3 }; /* TEXT: the stack index of the writer's buffer */

static void put(lua_State *L, const char *bytes, size_t size) {
    if (!peri_text_append(lua_touserdata(L, TEXT), bytes, size))
        luaL_error(L, "out of memory");
}

static void put_string(lua_State *L, const char *text, size_t size) {
    put(L, "\"", 1);
    for (size_t at = 0, step; at < size; at += step) {
        const unsigned char byte = (unsigned char)text[at];
        step = peri_utf8_length(text + at, size - at);
        char escape[8] = {'\\', (char)byte};
        if (byte == '"' || byte == '\\')
            put(L, escape, 2);
        else if (byte >= ' ' && step)
            put(L, text + at, step);
        else /* a byte that is not UTF-8 is taken as Latin-1 */
            put(L, escape, (size_t)snprintf(escape, sizeof escape, "\\u%04x", byte));
        step += !step;
    }
    put(L, "\"", 1);
}

static void put_number(lua_State *L) {
    char digits[PERI_NUMBER_SIZE];
    const double value = lua_tonumber(L, -1);
    if (lua_isinteger(L, -1))
        put(L, digits, (size_t)snprintf(digits, sizeof digits, "%lld", lua_tointeger(L, -1)));
    else
        (isfinite(value) ? put : put_string)(L, digits, peri_format_number(value, digits));
    /* Read back as an integer, a large sum would wrap around when it is added to. */
    if (!lua_isinteger(L, -1) && fabs(value) >= 0x1p53 && !strpbrk(digits, ".ei"))
        put(L, ".0", 2);
}

static void new_line(lua_State *L, int depth) {
    put(L, "\n", 1);
    for (int i = 0; i < depth; i++)
        put(L, " ", 1);
}

static void put_value(lua_State *L, int depth);

static void put_array(lua_State *L, int depth) {
    const lua_Integer count = (lua_Integer)lua_rawlen(L, -1);
    bool nested = false;
    put(L, "[", 1);
    for (lua_Integer i = 1; i <= count; i++) {
        nested = lua_rawgeti(L, -1, i) == LUA_TTABLE;
        if (i > 1)
            put(L, ", ", nested ? 1 : 2);
        if (nested)
            new_line(L, depth + 1);
        put_value(L, depth + 1);
    }
    if (nested)
        new_line(L, depth);
    put(L, "]", 1);
}

static int compare_keys(const void *a, const void *b) {
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

static void put_object(lua_State *L, size_t count, int depth) {
    const int table = lua_gettop(L);
    const char **keys = lua_newuserdatauv(L, count * sizeof *keys, 0);
    size_t found = 0;
    for (lua_pushnil(L); lua_next(L, table); lua_pop(L, 1)) {
        if (lua_type(L, -2) != LUA_TSTRING)
            luaL_error(L, "JSON cannot hold a table that is neither a list nor keyed by strings");
        keys[found++] = lua_tostring(L, -2);
    }
    qsort(keys, count, sizeof *keys, compare_keys);
    put(L, "{", 1);
    for (size_t i = 0; i < count; i++) {
        put(L, ",", i > 0);
        new_line(L, depth + 1);
        put_string(L, keys[i], strlen(keys[i]));
        put(L, ": ", 2);
        lua_pushstring(L, keys[i]);
        lua_rawget(L, table);
        put_value(L, depth + 1);
    }
    if (count)
        new_line(L, depth);
    put(L, "}", 1);
    lua_pop(L, 1);
}

static void put_table(lua_State *L, int depth) {
    if (depth > MAX_DEPTH || !lua_checkstack(L, 8))
        luaL_error(L, "JSON cannot hold tables nested more than %d deep", MAX_DEPTH);
    size_t count = 0;
    for (lua_pushnil(L); lua_next(L, -2); lua_pop(L, 1))
        count++;
    const bool marked = luaL_getmetafield(L, -1, PERI_JSON_OBJECT) != LUA_TNIL;
    lua_pop(L, marked);
    if (!marked && count == lua_rawlen(L, -1))
        put_array(L, depth);
    else
        put_object(L, count, depth);
}

/* Writes and pops the value on top of the stack. */
static void put_value(lua_State *L, int depth) {
    switch (lua_type(L, -1)) {
    case LUA_TNIL:
    case LUA_TLIGHTUSERDATA: put(L, "null", 4); break;
    case LUA_TBOOLEAN: lua_toboolean(L, -1) ? put(L, "true", 4) : put(L, "false", 5); break;
    case LUA_TNUMBER: put_number(L); break;
    case LUA_TSTRING: put_string(L, lua_tostring(L, -1), lua_rawlen(L, -1)); break;
    case LUA_TTABLE: put_table(L, depth); break;
    default: luaL_error(L, "JSON cannot hold a %s", luaL_typename(L, -1));
    }
    lua_pop(L, 1);
}

static int json_encode(lua_State *L) {
    lua_settop(L, TEXT - 1);
    const peri_text *held = peri_push_held_text(L);
    lua_pushvalue(L, 1);
    put_value(L, 0);
    lua_pushlstring(L, held->items, held->count);
    return 1;
}

static int json_object(lua_State *L) {
    luaL_checktype(L, 1, LUA_TTABLE);
    lua_settop(L, 1);
    luaL_setmetatable(L, PERI_JSON_OBJECT);
    return 1;
}

static int json_number(lua_State *L) {
    char digits[PERI_NUMBER_SIZE];
    lua_pushlstring(L, digits, peri_format_number(luaL_checknumber(L, 1), digits));
    return 1;
}

int luaopen_perigee_core_json(lua_State *L) {
    luaL_newmetatable(L, PERI_JSON_OBJECT);
    peri_set_flag(L, PERI_JSON_OBJECT, true);
    peri_set_flag(L, "__metatable", false);
    peri_new_module(L, PERI_FUNCTIONS({"encode", json_encode}, {"decode", peri_json_decode},
                                      {"object", json_object}, {"number", json_number}));
    lua_pushlightuserdata(L, NULL);
    lua_setfield(L, -2, "null");
    return 1;
}
