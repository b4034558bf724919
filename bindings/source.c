/* The Lua handle on a source of events. Files and generators each have their own opener. */
#include "binding.h"

static const char type_name[] = "perigee.source";

peri_source **peri_push_source(lua_State *L) {
    return peri_new_userdata(L, type_name, sizeof(void *));
}

peri_source *peri_check_source(lua_State *L, int index) {
    peri_source **source = luaL_checkudata(L, index, type_name);
    luaL_argcheck(L, *source, index, "the source is closed");
    return *source;
}

static int source_close(lua_State *L) {
    peri_source **source = luaL_checkudata(L, 1, type_name);
    if (*source)
        (*source)->ops->close(*source);
    *source = NULL;
    return 0;
}

static int source_describe(lua_State *L) {
    const peri_source *source = peri_check_source(L, 1);
    lua_newtable(L);
    peri_set_string(L, "name", source->name);
    peri_set_string(L, "format", source->format);
    peri_set_flag(L, "reconstructed", source->reconstructed);
    lua_newtable(L);
    for (size_t i = 0; i < source->n_weights; i++) {
        lua_pushstring(L, source->weight_names[i]);
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
    lua_setfield(L, -2, "weights");
    return 1;
}

void peri_register_source(lua_State *L) {
    static const luaL_Reg functions[] = {{"describe", source_describe},
                                         {"close", source_close},
                                         {"__gc", source_close},
                                         {"__close", source_close},
                                         {NULL, NULL}};
    peri_new_type(L, type_name, functions);
}
