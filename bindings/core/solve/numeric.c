/* Minima and roots of Lua functions. */
#include <string.h>

#include "core/core/binding.h"
#include "solve/numeric.h"

/* The function is argument 1. It runs protected, so that an error cannot jump over GSL. */
typedef struct callback {
    lua_State *L;
    int unknowns, results;
    bool raised; /* the error is on top of the stack */
} callback;

static bool call_lua(void *context, const double *x, double *values, peri_error *error) {
    callback *c = context;
    lua_State *L = c->L;
    lua_pushvalue(L, 1);
    for (int i = 0; i < c->unknowns; i++)
        lua_pushnumber(L, x[i]);
    c->raised = lua_pcall(L, c->unknowns, c->results, 0) != LUA_OK;
    if (c->raised)
        return false;
    for (int i = 0; i < c->results; i++) {
        if (lua_type(L, i - c->results) != LUA_TNUMBER)
            return peri_fail(error, "result %d of the function is %s, not a number", i + 1,
                             luaL_typename(L, i - c->results));
        values[i] = lua_tonumber(L, i - c->results);
    }
    lua_pop(L, c->results);
    return true;
}

/* Either (f, low, high [, options]) or (f, start [, options]). */
typedef struct problem {
    callback callback;
    bool bracketed;
    double x[PERI_MOST_UNKNOWNS], low, high, step;
    peri_search_limits limits;
} problem;

static problem check_problem(lua_State *L) {
    luaL_checktype(L, 1, LUA_TFUNCTION);
    luaL_checkstack(L, 2 * PERI_MOST_UNKNOWNS, NULL);
    problem p = {{L, 1, 1, false}, !lua_istable(L, 2), .limits = {1e-9, 10000}};
    const int options = p.bracketed ? 4 : 3;
    if (!lua_isnoneornil(L, options)) {
        peri_check_keys(L, options, (const char *[]){"tolerance", "iterations", "step", NULL});
        const lua_Integer most = peri_integer_field(L, options, "iterations", p.limits.iterations);
        p.limits.tolerance = peri_number_field(L, options, "tolerance", p.limits.tolerance);
        p.step = peri_number_field(L, options, "step", 0);
        luaL_argcheck(L, most > 0 && most <= 1000000000 && p.limits.tolerance > 0, options,
                      "tolerance and iterations must be positive");
        p.limits.iterations = (int)most;
    }
    if (p.bracketed) {
        p.low = luaL_checknumber(L, 2), p.high = luaL_checknumber(L, 3);
        luaL_argcheck(L, p.low < p.high && isfinite(p.high - p.low), 3,
                      "the ends must be finite and rising");
        return p;
    }
    size_t count;
    const double *start = peri_check_numbers(L, 2, &count);
    if (count == 0 || count > PERI_MOST_UNKNOWNS)
        luaL_error(L, "give from 1 to %d starting values", PERI_MOST_UNKNOWNS);
    memcpy(p.x, start, count * sizeof *start);
    p.callback.unknowns = (int)count;
    return p;
}

static void push_solution(lua_State *L, const problem *p, bool ok, const peri_error *error) {
    if (p->callback.raised)
        lua_error(L);
    if (!ok)
        peri_raise(L, error);
    if (p->bracketed)
        lua_pushnumber(L, p->x[0]);
    else
        peri_push_numbers(L, p->x, (size_t)p->callback.unknowns);
}

static int numeric_minimise(lua_State *L) {
    problem p = check_problem(L);
    const peri_objective f = {call_lua, &p.callback};
    const size_t count = (size_t)p.callback.unknowns;
    double value, steps[PERI_MOST_UNKNOWNS];
    for (size_t i = 0; i < count; i++)
        steps[i] = p.step != 0 ? p.step : fmax(fabs(p.x[i]), 1) / 10;
    peri_error error;
    const bool ok = p.bracketed
                        ? peri_minimise_between(f, p.low, p.high, p.limits, p.x, &value, &error)
                        : peri_minimise_from(f, count, p.x, steps, p.limits, &value, &error);
    push_solution(L, &p, ok, &error);
    lua_pushnumber(L, value);
    return 2;
}

static int numeric_root(lua_State *L) {
    problem p = check_problem(L);
    p.callback.results = p.callback.unknowns;
    const peri_objective f = {call_lua, &p.callback};
    peri_error error;
    const bool ok = p.bracketed
                        ? peri_root_between(f, p.low, p.high, p.limits, p.x, &error)
                        : peri_root_from(f, (size_t)p.callback.unknowns, p.x, p.limits, &error);
    push_solution(L, &p, ok, &error);
    return 1;
}

int luaopen_perigee_core_numeric(lua_State *L) {
    return peri_new_module(L,
                           PERI_FUNCTIONS({"minimise", numeric_minimise}, {"root", numeric_root}));
}
