/* A parser that is written in Lua, through the script PERIGEE_FUZZ_SCRIPT. A hook tells the fuzzer
 * which of its lines have run. */
#include <stdint.h>
#include <string.h>

#include "core/core/binding.h"
#include "core/core/heap.h"
#include "core/core/modules.h"
#include "input_file.h"

#ifndef PERIGEE_FUZZ_SCRIPT
#define PERIGEE_FUZZ_SCRIPT "tests/fuzz/expression.lua"
#endif

__attribute__((section("__libfuzzer_extra_counters"))) static uint8_t lines_run[1 << 16];

static void count_line(lua_State *L, lua_Debug *frame) {
    lua_getinfo(L, "S", frame);
    if (peri_is_builtin_source(frame->source))
        lines_run[((size_t)frame->currentline + 1009 * frame->srclen +
                   31 * (size_t)frame->linedefined) %
                  sizeof lines_run] = 1;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static lua_State *L;
    if (!L) {
        peri_limit_lua_memory(64 << 20);
        REQUIRE(L = peri_new_state());
        REQUIRE(luaL_dofile(L, PERIGEE_FUZZ_SCRIPT) == LUA_OK);
        lua_sethook(L, count_line, LUA_MASKLINE, 0);
    }
    lua_pushvalue(L, -1);
    lua_pushlstring(L, (const char *)data, size);
    if (lua_pcall(L, 1, 0, 0) != LUA_OK) {
        fprintf(stderr, "%s\n", lua_tostring(L, -1));
        abort();
    }
    return 0;
}
