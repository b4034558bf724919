/* For Lua modules in C, such as a solver of your own, and for programs that run Lua themselves. */
#ifndef PERI_MODULE_H
#define PERI_MODULE_H

#include <math.h>
#include <stdbool.h>

#ifdef __cplusplus
extern "C" {
#endif

#include <lauxlib.h>
#include <lua.h>

#include "kinematics/p4.h"

/* Opens the module that `require "perigee"` gives, as for luaL_requiref. */
int luaopen_perigee(lua_State *L);

/* The four-vector at a place on the stack. Jets, leptons, missing pT and particles are
 * four-vectors too. For anything else, one raises a Lua error and the other returns false. */
peri_p4 peri_check_p4(lua_State *L, int index);
bool peri_test_p4(lua_State *L, int index, peri_p4 *p4);

void peri_push_p4(lua_State *L, peri_p4 p4);

/* Pushes an empty array with the methods of a collection. */
void peri_new_list(lua_State *L, int capacity);

#ifdef __cplusplus
}
#endif

#endif
