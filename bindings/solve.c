/* The kinematic solvers. */
#include "binding.h"
#include "keys.h"
#include "solve/collinear.h"
#include "solve/mmin.h"
#include "solve/mt2.h"
#include "solve/neutrino.h"
#include "solve/ttau.h"

static int solve_mt2(lua_State *L) {
    const peri_p4 a = peri_check_p4(L, 1), b = peri_check_p4(L, 2), miss = peri_check_p4(L, 3);
    const double chi_a = luaL_optnumber(L, 4, 0);
    lua_pushnumber(L, peri_mt2_p4(a, b, miss, chi_a, luaL_optnumber(L, 5, chi_a)));
    return 1;
}

static int solve_mmin(lua_State *L) {
    const peri_p4 q_tau = peri_check_p4(L, 1), tau_jet = peri_check_p4(L, 2);
    const peri_p4 q_nu = peri_check_p4(L, 3), miss = peri_check_p4(L, 4);
    const peri_mass_bounds bounds = peri_mmin(q_tau, tau_jet, q_nu, miss);
    lua_pushnumber(L, bounds.mmin);
    if (bounds.has_balance)
        lua_pushnumber(L, bounds.mbal);
    else
        lua_pushnil(L);
    return 2;
}

static int solve_collinear(lua_State *L) {
    const peri_p4 jet1 = peri_check_p4(L, 1), jet2 = peri_check_p4(L, 2);
    double z1, z2;
    if (!peri_collinear(jet1, jet2, peri_check_p4(L, 3), &z1, &z2)) {
        lua_pushnil(L);
        return 1;
    }
    lua_pushnumber(L, z1);
    lua_pushnumber(L, z2);
    return 2;
}

static int solve_neutrino(lua_State *L) {
    const peri_p4 lepton = peri_check_p4(L, 1), miss = peri_check_p4(L, 2);
    peri_p4 neutrinos[2];
    const int count = peri_neutrino(lepton, miss, luaL_optnumber(L, 3, PERI_W_MASS), neutrinos);
    peri_push_p4(L, neutrinos[0]);
    if (count == 2)
        peri_push_p4(L, neutrinos[1]);
    else
        lua_pushnil(L);
    return 2;
}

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

int luaopen_perigee_core_solve(lua_State *L) {
    static const luaL_Reg functions[] = {{"mt2", solve_mt2},
                                         {"mmin", solve_mmin},
                                         {"collinear", solve_collinear},
                                         {"neutrino", solve_neutrino},
                                         {"ttau", solve_ttau},
                                         {"ttau_roots", solve_ttau_roots},
                                         {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
