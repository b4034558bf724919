/* The solver that gives a list of solutions. The others are in the table of variables. */
#include "core/core/binding.h"
#include "solve/neutrino.h"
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

int luaopen_perigee_core_solve(lua_State *L) {
    return peri_new_module(L,
                           PERI_FUNCTIONS({"ttau", solve_ttau}, {"ttau_roots", solve_ttau_roots}));
}
