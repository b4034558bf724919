/* Four-vectors, and the kinematic side of every object. */
#include <stdio.h>

#include "kinematics/quantity.h"
#include "object.h"

static const char type_name[] = "perigee.p4";
static const char metatable_key = 0; /* quicker to look up than the name */

peri_object *peri_new_object(lua_State *L, peri_origin origin, int owner) {
    peri_object *object = lua_newuserdatauv(L, sizeof *object, owner != 0);
    *object = (peri_object){.brand = type_name, .origin = origin};
    lua_rawgetp(L, LUA_REGISTRYINDEX, &metatable_key);
    lua_setmetatable(L, -2);
    if (owner) {
        lua_pushvalue(L, owner);
        lua_setiuservalue(L, -2, 1);
    }
    return object;
}

void peri_push_p4(lua_State *L, peri_p4 p4) {
    peri_object *object = peri_new_object(L, PERI_FROM_NOTHING, 0);
    object->p4 = p4;
    object->has_p4 = true;
}

static peri_object *test_object(lua_State *L, int index) {
    return peri_test_branded(L, index, type_name);
}

static peri_object *check_object(lua_State *L, int index) {
    peri_object *object = test_object(L, index);
    if (!object)
        luaL_typeerror(L, index, "four-vector");
    return object;
}

static peri_p4 p4_of(peri_object *object) {
    const double *stated = object->stated;
    if (!object->has_p4)
        object->p4 = peri_p4_from_pt_eta_phi_mass(stated[PERI_PT], stated[PERI_ETA],
                                                  stated[PERI_PHI], stated[PERI_MASS]);
    object->has_p4 = true;
    return object->p4;
}

static double quantity_of(peri_object *object, int quantity) {
    if (object->has_stated && quantity < PERI_KINEMATIC_COLUMNS)
        return object->stated[quantity];
    return peri_quantities[quantity].of(p4_of(object));
}

peri_p4 peri_check_p4(lua_State *L, int index) {
    return p4_of(check_object(L, index));
}

bool peri_test_p4(lua_State *L, int index, peri_p4 *p4) {
    peri_object *object = test_object(L, index);
    if (object)
        *p4 = p4_of(object);
    return object != NULL;
}

static int push_p4(lua_State *L, peri_p4 p4) {
    peri_push_p4(L, p4);
    return 1;
}

static int push_number(lua_State *L, double value) {
    lua_pushnumber(L, value);
    return 1;
}

static int p4_add(lua_State *L) {
    return push_p4(L, peri_p4_add(peri_check_p4(L, 1), peri_check_p4(L, 2)));
}

static int p4_sub(lua_State *L) {
    return push_p4(L, peri_p4_sub(peri_check_p4(L, 1), peri_check_p4(L, 2)));
}

static int p4_mul(lua_State *L) {
    const int vector = lua_type(L, 1) == LUA_TNUMBER ? 2 : 1;
    return push_p4(L, peri_p4_scale(peri_check_p4(L, vector), luaL_checknumber(L, 3 - vector)));
}

static int p4_div(lua_State *L) {
    return push_p4(L, peri_p4_scale(peri_check_p4(L, 1), 1 / luaL_checknumber(L, 2)));
}

static int p4_negate(lua_State *L) {
    return push_p4(L, peri_p4_scale(peri_check_p4(L, 1), -1));
}

static bool same_object(peri_object *a, peri_object *b) {
    if (a->origin == PERI_FROM_RECORD && b->origin == PERI_FROM_RECORD && a->row != b->row)
        return false; /* a record holds copies of a particle with one momentum */
    const int first = a->has_stated && b->has_stated ? PERI_PT : PERI_KINEMATIC_COLUMNS;
    for (int i = first; i < first + 4; i++)
        if (quantity_of(a, i) != quantity_of(b, i))
            return false;
    return true;
}

bool peri_same_value(lua_State *L, int first, int second) {
    peri_object *a = test_object(L, first), *b = test_object(L, second);
    return a && b ? same_object(a, b) : lua_rawequal(L, first, second);
}

static int p4_equal(lua_State *L) {
    lua_pushboolean(L, peri_same_value(L, 1, 2));
    return 1;
}

static int p4_tostring(lua_State *L) {
    peri_object *object = check_object(L, 1);
    char text[128];
    snprintf(text, sizeof text, "(pt %.5g, eta %.4g, phi %.4g, mass %.5g)",
             quantity_of(object, PERI_PT), quantity_of(object, PERI_ETA),
             quantity_of(object, PERI_PHI), quantity_of(object, PERI_MASS));
    lua_pushstring(L, text);
    return 1;
}

static int p4_delta_phi(lua_State *L) {
    return push_number(L, peri_delta_phi(quantity_of(check_object(L, 1), PERI_PHI),
                                         quantity_of(check_object(L, 2), PERI_PHI)));
}

static int p4_delta_r(lua_State *L) {
    peri_object *a = check_object(L, 1), *b = check_object(L, 2);
    return push_number(L, peri_delta_r(quantity_of(a, PERI_ETA), quantity_of(a, PERI_PHI),
                                       quantity_of(b, PERI_ETA), quantity_of(b, PERI_PHI)));
}

static int p4_mt(lua_State *L) {
    return push_number(L, peri_p4_mt(peri_check_p4(L, 1), peri_check_p4(L, 2)));
}

static int p4_dot(lua_State *L) {
    return push_number(L, peri_p4_dot(peri_check_p4(L, 1), peri_check_p4(L, 2)));
}

static int p4_angle(lua_State *L) {
    return push_number(L, peri_p4_angle(peri_check_p4(L, 1), peri_check_p4(L, 2)));
}

static int p4_rotate_z(lua_State *L) {
    return push_p4(L, peri_p4_rotate_z(peri_check_p4(L, 1), luaL_checknumber(L, 2)));
}

static int boost(lua_State *L, peri_p4 (*transform)(peri_p4, peri_p4, double)) {
    const double mass = quantity_of(check_object(L, 2), PERI_MASS);
    luaL_argcheck(L, mass > 0, 2, "a massless four-vector has no rest frame");
    return push_p4(L, transform(peri_check_p4(L, 1), peri_check_p4(L, 2), mass));
}

static int p4_boost_into(lua_State *L) {
    return boost(L, peri_p4_boost_into);
}

static int p4_boost_from(lua_State *L) {
    return boost(L, peri_p4_boost_from);
}

static int p4_with(lua_State *L) {
    const peri_object *original = check_object(L, 1);
    luaL_checktype(L, 2, LUA_TTABLE);
    peri_object *copy = peri_new_object(L, PERI_FROM_TABLE, 2);
    *copy = *original;
    copy->origin = PERI_FROM_TABLE;
    return 1;
}

static void append_name(lua_State *L, const char *name) {
    lua_pushstring(L, name);
    lua_rawseti(L, -2, (lua_Integer)lua_rawlen(L, -2) + 1);
}

/* The names of the fields beyond the kinematics. */
static int p4_fields(lua_State *L) {
    static const char *const of_particles[] = {"pdg", "status", "index", "children", "parents"};
    const peri_object *object = check_object(L, 1);
    lua_settop(L, 1);
    lua_getiuservalue(L, 1, 1);
    lua_newtable(L);
    if (object->origin == PERI_FROM_VIEW)
        peri_append_row_fields(L, object);
    for (size_t i = 0; object->origin == PERI_FROM_RECORD && i < PERI_COUNT(of_particles); i++)
        append_name(L, of_particles[i]);
    if (object->origin == PERI_FROM_TABLE)
        for (lua_pushnil(L); lua_next(L, 2);) {
            lua_copy(L, -2, -1);
            lua_rawseti(L, 3, (lua_Integer)lua_rawlen(L, 3) + 1);
        }
    return 1;
}

static bool push_own_field(lua_State *L, const peri_object *object, const char *key) {
    switch (object->origin) {
    case PERI_FROM_VIEW: return peri_push_row_field(L, object, key);
    case PERI_FROM_RECORD: return peri_push_particle_field(L, object, key);
    case PERI_FROM_TABLE: return lua_getiuservalue(L, 1, 1) && lua_getfield(L, -1, key) != LUA_TNIL;
    default: return false;
    }
}

/* A field beyond the kinematics, or nil. */
static int p4_own_field(lua_State *L) {
    if (!push_own_field(L, check_object(L, 1), luaL_checkstring(L, 2)))
        lua_pushnil(L);
    return 1;
}

/* The upvalue maps each common name to a quantity's index, or to a method. */
static int p4_index(lua_State *L) {
    peri_object *object = lua_touserdata(L, 1);
    lua_pushvalue(L, 2);
    const int common = lua_rawget(L, lua_upvalueindex(1));
    if (common == LUA_TNUMBER)
        return push_number(L, quantity_of(object, (int)lua_tointeger(L, -1)));
    if (common != LUA_TNIL)
        return 1;
    if (push_own_field(L, object, luaL_tolstring(L, 2, NULL)) || object->origin == PERI_FROM_TABLE)
        return 1;
    lua_settop(L, 2);
    peri_call_module(L, "perigee.fields", "unknown", 2, 0);
    return 0;
}

static int p4_newindex(lua_State *L) {
    return luaL_error(L, "objects cannot be changed; object:with { %s = ... } makes a new one",
                      luaL_tolstring(L, 2, NULL));
}

void peri_register_p4(lua_State *L) {
    static const luaL_Reg operators[] = {
        {"__add", p4_add},           {"__sub", p4_sub},           {"__mul", p4_mul},
        {"__div", p4_div},           {"__unm", p4_negate},        {"__eq", p4_equal},
        {"__tostring", p4_tostring}, {"__newindex", p4_newindex}, {NULL, NULL}};
    static const luaL_Reg methods[] = {{"delta_phi", p4_delta_phi},
                                       {"delta_r", p4_delta_r},
                                       {"mt", p4_mt},
                                       {"dot", p4_dot},
                                       {"angle", p4_angle},
                                       {"rotate_z", p4_rotate_z},
                                       {"boost_into", p4_boost_into},
                                       {"boost_from", p4_boost_from},
                                       {"with", p4_with},
                                       {"fields", p4_fields},
                                       {NULL, NULL}};
    peri_new_type(L, type_name, operators);
    luaL_getmetatable(L, type_name);
    luaL_newlib(L, methods);
    for (int i = 0; i < PERI_N_QUANTITIES; i++)
        peri_set_integer(L, peri_quantities[i].name, i);
    lua_pushcclosure(L, p4_index, 1);
    lua_setfield(L, -2, "__index");
    lua_rawsetp(L, LUA_REGISTRYINDEX, &metatable_key);
}

static int p4_new(lua_State *L) {
    return push_p4(L, (peri_p4){luaL_checknumber(L, 1), luaL_checknumber(L, 2),
                                luaL_checknumber(L, 3), luaL_checknumber(L, 4)});
}

static int p4_polar(lua_State *L) {
    const double pt = luaL_checknumber(L, 1), eta = luaL_checknumber(L, 2);
    const double phi = luaL_checknumber(L, 3), mass = luaL_optnumber(L, 4, 0);
    luaL_argcheck(L, pt >= 0, 1, "pT must not be negative");
    peri_object *object = peri_new_object(L, PERI_FROM_NOTHING, 0);
    *object = (peri_object){.brand = type_name,
                            .stated = {pt, eta, peri_delta_phi(phi, 0), mass < 0 ? 0 : mass},
                            .has_stated = true};
    return 1;
}

static int p4_is(lua_State *L) {
    lua_pushboolean(L, test_object(L, 1) != NULL);
    return 1;
}

int luaopen_perigee_core_p4(lua_State *L) {
    static const luaL_Reg functions[] = {{"new", p4_new},
                                         {"polar", p4_polar},
                                         {"is", p4_is},
                                         {"own_field", p4_own_field},
                                         {"delta_phi", p4_delta_phi},
                                         {"delta_r", p4_delta_r},
                                         {"mt", p4_mt},
                                         {NULL, NULL}};
    luaL_newlib(L, functions);
    lua_newtable(L);
    for (int i = 0; i < PERI_N_QUANTITIES; i++)
        append_name(L, peri_quantities[i].name);
    lua_setfield(L, -2, "quantities");
    return 1;
}
