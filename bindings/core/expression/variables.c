/* Binds the table of kinematic variables. */
#include "expression/variables.h"

#include "core/kinematics/p4.h"

static const char scratch_type[] = "perigee.scratch";

static int scratch_free(lua_State *L) {
    peri_arena_free(lua_touserdata(L, 1));
    return 0;
}

/* The type of a parameter, with ':' for a number for each object; 0 past the last. */
static char type_at(const peri_variable *variable, int place) {
    const char *type = variable->function.signature + 1;
    for (; place > 0 && *type; place--)
        type += 1 + (*type == ':');
    return *type;
}

static peri_momenta check_list(lua_State *L, int index, bool or_jet, peri_p4 *few) {
    if (or_jet && !lua_istable(L, index)) {
        peri_check_p4(L, index);
        lua_getfield(L, index, "constituents");
        luaL_argcheck(L, lua_istable(L, -1), index, "this four-vector has no constituents");
        lua_replace(L, index);
    }
    peri_momenta list = {.scratch = lua_touserdata(L, lua_upvalueindex(2))};
    list.items = peri_check_p4s(L, index, few, &list.count);
    return list;
}

/* A rule's value for each object of the first argument. */
static const double *check_each(lua_State *L, int index, size_t n_objects) {
    const int type = lua_type(L, index);
    luaL_argexpected(L, type == LUA_TNUMBER || type == LUA_TSTRING || type == LUA_TFUNCTION, index,
                     "a number, an expression or a function");
    lua_pushvalue(L, 1);
    lua_pushvalue(L, index);
    peri_call_module(L, "perigee.expression.list", "numbers", 2, 1);
    size_t count;
    const double *numbers = peri_check_numbers(L, lua_gettop(L), &count);
    luaL_argcheck(L, count == n_objects, 1, "the list has changed meanwhile");
    return numbers;
}

static void check_arguments(lua_State *L, const peri_variable *variable, peri_argument *arguments,
                            peri_p4 *few) {
    lua_settop(L, PERI_MAX_ARGUMENTS);
    char type;
    for (int i = 0; (type = type_at(variable, i)); i++) {
        const peri_variable_parameter *parameter = &variable->parameters[i];
        if (type == 'v')
            arguments[i].vector = peri_check_p4(L, i + 1);
        else if (type == 'l')
            arguments[i].list = check_list(L, i + 1, parameter->or_jet, i == 0 ? few : NULL);
        else if (type == ':')
            arguments[i].each = check_each(L, i + 1, arguments[0].list.count);
        else if (parameter->need == PERI_REQUIRED || !lua_isnil(L, i + 1))
            arguments[i].number = luaL_checknumber(L, i + 1);
        else
            arguments[i].number = i > 0 && parameter->need == PERI_AS_PREVIOUS
                                      ? arguments[i - 1].number
                                      : parameter->otherwise;
    }
}

/* The upvalues are the variable and scratch memory. A result that is not found is nil, and ends
 * them. */
static int call_variable(lua_State *L) {
    const peri_variable *variable = lua_touserdata(L, lua_upvalueindex(1));
    const char *types = variable->function.signature;
    peri_argument arguments[PERI_MAX_ARGUMENTS] = {0}, results[PERI_MAX_RESULTS];
    peri_p4 few[PERI_FEW];
    check_arguments(L, variable, arguments, few);
    ((peri_arena *)lua_touserdata(L, lua_upvalueindex(2)))->top = (peri_arena_mark){0};
    const int found = variable->function.general(arguments, results);
    if (found == PERI_REFUSED)
        return luaL_error(L, "%s: %s", variable->function.name, results->refusal);
    for (int i = 0; i < found; i++)
        types[0] == 'v' ? peri_push_p4(L, results[i].vector) : lua_pushnumber(L, results[i].number);
    if (found == PERI_MAX_RESULTS || !variable->results[found])
        return found;
    lua_pushnil(L);
    return found + 1;
}

/* Gives the rows as they are, with each one's function as `call`. */
int luaopen_perigee_core_variables(lua_State *L) {
    peri_new_type(L, scratch_type, PERI_FUNCTIONS({"__gc", scratch_free}));
    peri_new_userdata(L, scratch_type, sizeof(peri_arena));
    const int scratch = lua_gettop(L);
    lua_newtable(L);
    for (const peri_variable *row = peri_variables; row->function.name; row++) {
        lua_newtable(L);
        peri_set_string(L, "name", row->function.name);
        peri_set_string(L, "signature", row->function.signature);
        peri_set_string(L, "help", row->help);
        peri_set_flag(L, "bare", !row->prefixed);
        lua_pushlightuserdata(L, (void *)row);
        lua_pushvalue(L, scratch);
        lua_pushcclosure(L, call_variable, 2);
        lua_setfield(L, -2, "call");
        lua_newtable(L);
        for (int i = 0; i < PERI_MAX_RESULTS && row->results[i]; i++)
            peri_append_string(L, row->results[i]);
        lua_setfield(L, -2, "results");
        for (int i = 0; type_at(row, i); i++) {
            lua_newtable(L);
            peri_set_string(L, "type",
                            row->parameters[i].or_jet ? "j" : (char[]){type_at(row, i), 0});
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
