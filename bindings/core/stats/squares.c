/* Least squares, and the Gaussian's integral. perigee.stats.curve builds on these. */
#include "stats/squares.h"

#include <math.h>

#include "core/core/binding.h"

enum { RESIDUALS = 1, START, SCALES, COUNT, PROBLEM };

typedef struct call {
    lua_State *L;
    const peri_squares *problem;
    const double *values;
    double *residuals;
} call;

static int call_residuals(lua_State *L) {
    const call *c = lua_touserdata(L, 1);
    peri_push_numbers(L, c->values, c->problem->parameters);
    lua_call(L, 1, 1);
    size_t count;
    const double *found = peri_check_numbers(L, 2, &count);
    for (size_t i = 0; i < c->problem->residuals; i++)
        c->residuals[i] = i < count ? found[i] : NAN;
    return 0;
}

/* An error may not jump through GSL, so it waits on the stack. */
static bool evaluate(void *context, const double *values, double *residuals) {
    call *c = context;
    c->values = values, c->residuals = residuals;
    lua_pushcfunction(c->L, call_residuals);
    lua_pushlightuserdata(c->L, c);
    lua_pushvalue(c->L, RESIDUALS);
    if (lua_pcall(c->L, 2, 0, 0) == LUA_OK)
        return true;
    lua_replace(c->L, PROBLEM);
    return false;
}

/* (residuals(values), start, scales, count) gives the sum of squares, the values and their
 * covariance by rows; or nil and why not. */
static int squares_minimise(lua_State *L) {
    luaL_checktype(L, RESIDUALS, LUA_TFUNCTION);
    lua_settop(L, COUNT);
    lua_pushnil(L);
    peri_squares problem = {.residuals = (size_t)luaL_checkinteger(L, COUNT), .evaluate = evaluate};
    problem.context = &(call){.L = L, .problem = &problem};
    size_t n;
    double sum, *values = peri_check_numbers(L, START, &problem.parameters);
    const double *scales = peri_check_numbers(L, SCALES, &n);
    luaL_argcheck(L, n == problem.parameters, SCALES, "the list has the wrong length");
    double *covariance = lua_newuserdatauv(L, n * n * sizeof *covariance, 0);
    peri_error error;
    if (!peri_least_squares(&problem, scales, values, covariance, &sum, &error)) {
        lua_pushvalue(L, PROBLEM);
        if (!lua_isnil(L, -1))
            return lua_error(L);
        lua_pushstring(L, error.message);
        return 2;
    }
    lua_pushnumber(L, sum);
    peri_push_numbers(L, values, n);
    peri_push_numbers(L, covariance, n * n);
    return 3;
}

/* The share of a unit Gaussian below x. */
static int squares_gaussian_below(lua_State *L) {
    lua_pushnumber(L, erfc(-luaL_checknumber(L, 1) / sqrt(2)) / 2);
    return 1;
}

int luaopen_perigee_core_squares(lua_State *L) {
    return peri_new_module(L, PERI_FUNCTIONS({"minimise", squares_minimise},
                                             {"gaussian_below", squares_gaussian_below}));
}
