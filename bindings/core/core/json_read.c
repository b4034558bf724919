/* JSON text as Lua values. */
#include <string.h>

#include "core/core/binding.h"
#include "core/core/json.h"

/* Lua reads digits alone as an integer if they fit. Whole floats become integers too. */
static void push_number(lua_State *L, const peri_json *number) {
    char digits[PERI_JSON_LONGEST_NUMBER] = "";
    memcpy(digits, number->text, number->size);
    if (!lua_stringtonumber(L, digits))
        lua_pushnumber(L, peri_json_number(number));
    const double value = lua_tonumber(L, -1);
    if (!lua_isinteger(L, -1) && value == floor(value) && fabs(value) < 0x1p53) {
        lua_pop(L, 1);
        lua_pushinteger(L, (lua_Integer)value);
    }
}

/* Gives a key that stands twice in its map, if there is one, and then stops. */
static const peri_json *push_value(lua_State *L, const peri_json *value) {
    switch (value->type) {
    case PERI_JSON_NULL: lua_pushlightuserdata(L, NULL); return NULL;
    case PERI_JSON_FLAG: lua_pushboolean(L, (int)value->size); return NULL;
    case PERI_JSON_NUMBER: push_number(L, value); return NULL;
    case PERI_JSON_STRING: lua_pushlstring(L, value->text, value->size); return NULL;
    default: break;
    }
    const bool is_map = value->type == PERI_JSON_MAP;
    luaL_checkstack(L, 8, NULL);
    lua_createtable(L, is_map ? 0 : (int)value->size, 0);
    if (is_map)
        luaL_setmetatable(L, PERI_JSON_OBJECT);
    lua_Integer index = 0;
    PERI_JSON_EACH(item, value) {
        if (is_map) {
            lua_pushlstring(L, item->text, item->size);
            lua_pushvalue(L, -1);
            if (lua_rawget(L, -3) != LUA_TNIL)
                return item;
            lua_pop(L, 1);
            item++;
        }
        const peri_json *repeated = push_value(L, item);
        if (repeated)
            return repeated;
        is_map ? lua_rawset(L, -3) : lua_rawseti(L, -2, ++index);
    }
    return NULL;
}

static int free_document(lua_State *L) {
    peri_json_free(lua_touserdata(L, 1));
    return 0;
}

peri_json_document *peri_push_json_document(lua_State *L) {
    peri_new_type(L, PERI_JSON_DOCUMENT,
                  PERI_FUNCTIONS({"__gc", free_document}, {"__close", free_document}));
    return peri_new_userdata(L, PERI_JSON_DOCUMENT, sizeof(peri_json_document));
}

int peri_json_decode(lua_State *L) {
    size_t size;
    const char *text = luaL_checklstring(L, 1, &size);
    peri_json_document *document = peri_push_json_document(L);
    lua_toclose(L, -1);
    if (!peri_text_append(&document->text, text, size))
        return luaL_error(L, "out of memory");
    const bool is_json = peri_json_parse(document);
    const peri_json *repeated = is_json ? push_value(L, document->values.items) : NULL;
    if (is_json && !repeated)
        return 1;
    lua_pushnil(L);
    lua_pushinteger(L, repeated ? repeated->text - document->text.items
                                : (lua_Integer)document->stop + 1);
    lua_pushstring(L, repeated ? "the key is given twice" : document->cause);
    return 3;
}
