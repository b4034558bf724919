#include "core/core/modules.h"

#include <gsl/gsl_errno.h>
#include <lualib.h>
#include <pthread.h>

#include "core/core/heap.h"

static int load_lua_module(lua_State *L) {
    const peri_lua_module *module = lua_touserdata(L, lua_upvalueindex(1));
    const size_t size = (size_t)(module->end - module->bytecode);
    if (luaL_loadbufferx(L, module->bytecode, size, module->name, "b") != LUA_OK)
        return lua_error(L);
    lua_call(L, 0, 1);
    return 1;
}

/* Released scripts may require these parts of the module by themselves. */
static const char *const parts[] = {"perigee.card",  "perigee.combine", "perigee.input",
                                    "perigee.jets",  "perigee.json",    "perigee.model",
                                    "perigee.solve", "perigee.stats",   "perigee.tag"};

static int load_part(lua_State *L) {
    lua_getglobal(L, "require");
    lua_pushliteral(L, "perigee");
    lua_call(L, 1, 1);
    lua_getfield(L, -1, lua_tostring(L, 1) + sizeof "perigee");
    return 1;
}

static void keep_gsl_from_aborting(void) {
    gsl_set_error_handler_off();
}

static void preload_modules(lua_State *L) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, keep_gsl_from_aborting);
    luaL_getsubtable(L, LUA_REGISTRYINDEX, LUA_PRELOAD_TABLE);
    luaL_setfuncs(L, peri_c_modules, 0);
    for (const peri_lua_module *module = peri_lua_modules; module->name; module++) {
        lua_pushlightuserdata(L, (void *)module);
        lua_pushcclosure(L, load_lua_module, 1);
        lua_setfield(L, -2, module->name);
    }
    for (size_t i = 0; i < sizeof parts / sizeof *parts; i++) {
        lua_pushcfunction(L, load_part);
        lua_setfield(L, -2, parts[i]);
    }
    lua_pop(L, 1);
}

int luaopen_perigee(lua_State *L) {
    preload_modules(L);
    luaL_getsubtable(L, LUA_REGISTRYINDEX, LUA_PRELOAD_TABLE);
    lua_getfield(L, -1, "perigee");
    lua_call(L, 0, 1);
    return 1;
}

static int open_libraries(lua_State *L) {
    luaL_openlibs(L);
    preload_modules(L);
    return 0;
}

lua_State *peri_new_state(void) {
    peri_heap *heap = peri_heap_new();
    lua_State *L = heap ? lua_newstate(peri_heap_allocate, heap) : NULL;
    if (!L) {
        peri_heap_free(heap);
        return NULL;
    }
    lua_pushcfunction(L, open_libraries);
    if (lua_pcall(L, 0, 0, 0) == LUA_OK)
        return L;
    peri_close_state(L);
    return NULL;
}

void peri_close_state(lua_State *L) {
    void *heap;
    lua_getallocf(L, &heap);
    lua_close(L);
    peri_heap_free(heap);
}
