/* Binds the table of kinematic variables. */
#include "expression/variables.h"

#include "core/core/binding.h"

/* The upvalue is the variable. A result that is not found is nil, and ends them. */
static int call_variable(lua_State *L) {
    const peri_variable *variable = lua_touserdata(L, lua_upvalueindex(1));
    const char *types = variable->function.signature;
    peri_argument arguments[PERI_MAX_ARGUMENTS], results[PERI_MAX_RESULTS];
    for (int i = 0; types[i + 1]; i++) {
        const peri_variable_parameter *parameter = &variable->parameters[i];
        if (types[i + 1] == 'v')
            arguments[i].vector = peri_check_p4(L, i + 1);
        else if (parameter->need == PERI_REQUIRED || !lua_isnoneornil(L, i + 1))
            arguments[i].number = luaL_checknumber(L, i + 1);
        else
            arguments[i].number = i > 0 && parameter->need == PERI_AS_PREVIOUS
                                      ? arguments[i - 1].number
                                      : parameter->otherwise;
    }
    const int found = variable->function.general(arguments, results);
    for (int i = 0; i < found; i++)
        types[0] == 'v' ? peri_push_p4(L, results[i].vector) : lua_pushnumber(L, results[i].number);
    if (found == PERI_MAX_RESULTS || !variable->results[found])
        return found;
    lua_pushnil(L);
    return found + 1;
}

/* Gives the rows as they are, with each one's function as `call`. */
int luaopen_perigee_core_variables(lua_State *L) {
    lua_newtable(L);
    for (const peri_variable *row = peri_variables; row->function.name; row++) {
        lua_newtable(L);
        peri_set_string(L, "name", row->function.name);
        peri_set_string(L, "signature", row->function.signature);
        peri_set_string(L, "help", row->help);
        peri_set_flag(L, "bare", row->bare);
        lua_pushlightuserdata(L, (void *)row);
        lua_pushcclosure(L, call_variable, 1);
        lua_setfield(L, -2, "call");
        lua_newtable(L);
        for (int i = 0; i < PERI_MAX_RESULTS && row->results[i]; i++)
            peri_append_string(L, row->results[i]);
        lua_setfield(L, -2, "results");
        for (int i = 0; row->function.signature[i + 1]; i++) {
            lua_newtable(L);
            peri_set_string(L, "name", row->parameters[i].name);
            peri_set_string(L, "about", row->parameters[i].about);
            peri_set_flag(L, "as_previous", row->parameters[i].need == PERI_AS_PREVIOUS);
            if (row->parameters[i].need != PERI_REQUIRED)
                peri_set_number(L, "otherwise", row->parameters[i].otherwise);
            lua_rawseti(L, -2, i + 1);
        }
        lua_rawseti(L, -2, row - peri_variables + 1);
    }
    return 1;
}
