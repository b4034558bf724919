#include "modules.h"

#include <gsl/gsl_errno.h>
#include <lualib.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "binding.h"

static const char builtin_prefix[] = "=[perigee";
static atomic_size_t memory_limit = SIZE_MAX;

bool peri_is_builtin_source(const char *source) {
    return strncmp(source, builtin_prefix, sizeof builtin_prefix - 1) == 0;
}

static int load_lua_module(lua_State *L) {
    const peri_lua_module *module = lua_touserdata(L, lua_upvalueindex(1));
    const char *chunk_name = lua_pushfstring(L, "=[%s]", module->name);
    if (luaL_loadbufferx(L, module->text, strlen(module->text), chunk_name, "t") != LUA_OK)
        return lua_error(L);
    lua_call(L, 0, 1);
    return 1;
}

static void keep_gsl_from_aborting(void) {
    gsl_set_error_handler_off();
}

void peri_preload_modules(lua_State *L) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, keep_gsl_from_aborting);
    luaL_getsubtable(L, LUA_REGISTRYINDEX, LUA_PRELOAD_TABLE);
    luaL_setfuncs(L, peri_c_modules, 0);
    for (const peri_lua_module *module = peri_lua_modules; module->name; module++) {
        lua_pushlightuserdata(L, (void *)module);
        lua_pushcclosure(L, load_lua_module, 1);
        lua_setfield(L, -2, module->name);
    }
    lua_pop(L, 1);
    peri_register_p4(L);
    peri_register_source(L);
}

int luaopen_perigee(lua_State *L) {
    peri_preload_modules(L);
    luaL_getsubtable(L, LUA_REGISTRYINDEX, LUA_PRELOAD_TABLE);
    lua_getfield(L, -1, "perigee");
    lua_call(L, 0, 1);
    return 1;
}

void peri_limit_lua_memory(size_t bytes) {
    memory_limit = bytes;
}

static void *allocate(void *counter, void *block, size_t old_size, size_t size) {
    size_t *used = counter;
    const size_t held = block ? old_size : 0;
    if (size == 0) {
        free(block);
        *used -= held;
        return NULL;
    }
    const size_t limit = atomic_load_explicit(&memory_limit, memory_order_relaxed);
    if (size > held && (size > limit || *used - held > limit - size))
        return NULL;
    void *moved = block ? realloc(block, size) : malloc(size);
    if (moved)
        *used += size - held;
    return moved;
}

static int open_libraries(lua_State *L) {
    luaL_openlibs(L);
    peri_preload_modules(L);
    return 0;
}

lua_State *peri_new_state(void) {
    enum { CACHE_LINE = 64 }; /* each thread's counter has its own */
    size_t *used = aligned_alloc(CACHE_LINE, CACHE_LINE);
    if (!used)
        return NULL;
    *used = 0;
    lua_State *L = lua_newstate(allocate, used);
    if (!L) {
        free(used);
        return NULL;
    }
    lua_pushcfunction(L, open_libraries);
    if (lua_pcall(L, 0, 0, 0) == LUA_OK)
        return L;
    peri_close_state(L);
    return NULL;
}

void peri_close_state(lua_State *L) {
    void *used;
    lua_getallocf(L, &used);
    lua_close(L);
    free(used);
}
