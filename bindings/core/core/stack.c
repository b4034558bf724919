/* Looks at Lua's call stack, without the tables that the debug library makes for each frame. */
#include "core/core/binding.h"

/* The source and the line of the innermost code that is not Perigee's own; nothing if none is. */
static int stack_users_line(lua_State *L) {
    lua_Debug frame;
    for (int level = 1; lua_getstack(L, level, &frame) && lua_getinfo(L, "Sl", &frame); level++)
        if (frame.currentline > 0 && !peri_is_builtin_source(frame.source)) {
            lua_pushstring(L, frame.short_src);
            lua_pushinteger(L, frame.currentline);
            return 2;
        }
    return 0;
}

int luaopen_perigee_core_stack(lua_State *L) {
    return peri_new_module(L, PERI_FUNCTIONS({"users_line", stack_users_line}));
}
