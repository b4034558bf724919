/* A solver as a Lua module: the contransverse mass of a pair (D. Tovey, arXiv:0802.2879). */
#include <perigee/module.h>

static int mct(lua_State *L) {
    const peri_p4 a = peri_check_p4(L, 1), b = peri_check_p4(L, 2);
    const double et = peri_p4_et(a) + peri_p4_et(b);
    lua_pushnumber(L, sqrt(fmax(0, et * et - peri_p4_pt2(peri_p4_sub(a, b)))));
    return 1;
}

int luaopen_contransverse(lua_State *L) {
    static const luaL_Reg functions[] = {{"mct", mct}, {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
