/* The solvers that give lists. The others are in the table of variables. */
#include "core/kinematics/p4.h"
#include "kinematics/quantity.h"
#include "solve/neutrino.h"
#include "solve/recombine.h"
#include "solve/ttau.h"

static int push_ttau(lua_State *L, bool only_physical) {
    peri_p4 given[6];
    for (int i = 0; i < 6; i++)
        given[i] = peri_check_p4(L, i + 1);
    peri_ttau_event event = {given[0], given[1], given[2],      given[3],
                             given[4], given[5], PERI_TOP_MASS, PERI_W_MASS};
    if (!lua_isnoneornil(L, 7)) {
        peri_check_keys(L, 7, (const char *[]){"mt", "mw", NULL});
        event.top_mass = peri_number_field(L, 7, "mt", PERI_TOP_MASS);
        event.w_mass = peri_number_field(L, 7, "mw", PERI_W_MASS);
    }
    peri_ttau_solution solutions[4];
    const int count = peri_ttau(&event, solutions);
    peri_new_list(L, count);
    for (int i = 0, kept = 0; i < count; i++) {
        if (only_physical && !solutions[i].physical)
            continue;
        lua_createtable(L, 0, 5);
        peri_set_number(L, "z1", solutions[i].z1);
        peri_set_number(L, "z2", solutions[i].z2);
        peri_set_number(L, "z2_im", solutions[i].z2_im);
        if (solutions[i].physical)
            peri_set_number(L, "mass", solutions[i].mass);
        peri_push_p4(L, solutions[i].neutrino);
        lua_setfield(L, -2, "neutrino");
        lua_rawseti(L, -2, ++kept);
    }
    return 1;
}

static int solve_ttau(lua_State *L) {
    return push_ttau(L, true);
}

static int solve_ttau_roots(lua_State *L) {
    return push_ttau(L, false);
}

/* It has pT, eta, phi and mass as a collection's rows do, and so the same bits as in the engine. */
static void push_jet(lua_State *L, peri_p4 sum, size_t jet, const uint32_t *jet_of, size_t count) {
    peri_object *object = peri_new_object(L, NULL, 0);
    for (size_t k = 0; k < PERI_KINEMATIC_COLUMNS; k++)
        object->stated[k] = peri_quantities[k].of(sum);
    object->has_stated = true;
    lua_getfield(L, -1, "with");
    lua_insert(L, -2);
    lua_createtable(L, 0, 2);
    peri_new_list(L, 0);
    lua_Integer n_members = 0;
    for (size_t i = 0; i < count; i++)
        if (jet_of[i] == jet) {
            lua_rawgeti(L, 1, (lua_Integer)i + 1);
            lua_rawseti(L, -2, ++n_members);
        }
    lua_setfield(L, -2, "constituents");
    peri_set_integer(L, "n_constituents", n_members);
    lua_call(L, 2, 1);
}

static int solve_recluster(lua_State *L) {
    const peri_radius radius = {luaL_checknumber(L, 2), luaL_optnumber(L, 3, INFINITY),
                                luaL_optnumber(L, 4, 0)};
    size_t count;
    const peri_p4 *inputs = peri_check_p4s(L, 1, (peri_p4[PERI_FEW]){0}, &count);
    const char *refusal = peri_recluster_refusal(radius, inputs, count);
    if (refusal)
        return luaL_error(L, "recluster: %s", refusal);
    peri_pseudojet *work =
        lua_newuserdatauv(L, count * (sizeof *work + sizeof(peri_p4) + sizeof(uint32_t)), 0);
    peri_p4 *jets = (peri_p4 *)(work + count);
    uint32_t *jet_of = (uint32_t *)(jets + count);
    const size_t n_jets = peri_recluster(radius, inputs, count, work, jets, jet_of);
    peri_new_list(L, (int)n_jets);
    for (size_t jet = 0; jet < n_jets; jet++) {
        push_jet(L, jets[jet], jet, jet_of, count);
        lua_rawseti(L, -2, (lua_Integer)jet + 1);
    }
    return 1;
}

int luaopen_perigee_core_solve(lua_State *L) {
    return peri_new_module(L, PERI_FUNCTIONS({"ttau", solve_ttau}, {"ttau_roots", solve_ttau_roots},
                                             {"recluster", solve_recluster}));
}
