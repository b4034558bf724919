/* What a PDG code says, as the fields of a particle and as pg.pdg. */
#include "core/kinematics/pdg.h"

#include <string.h>

#include "kinematics/pdg.h"

static bool has_bottom(int32_t pdg) {
    return peri_pdg_has_quark(pdg, PERI_PDG_BOTTOM);
}

static bool has_charm(int32_t pdg) {
    return peri_pdg_has_quark(pdg, PERI_PDG_CHARM);
}

static const struct {
    const char *name;
    bool (*holds)(int32_t pdg);
} KINDS[] = {{"is_hadron", peri_pdg_is_hadron}, {"is_meson", peri_pdg_is_meson},
             {"is_baryon", peri_pdg_is_baryon}, {"is_nucleus", peri_pdg_is_nucleus},
             {"is_lepton", peri_pdg_is_lepton}, {"is_neutrino", peri_pdg_is_neutrino},
             {"is_parton", peri_pdg_is_parton}, {"has_bottom", has_bottom},
             {"has_charm", has_charm},          {"visible", peri_pdg_is_visible}};

bool peri_push_species_field(lua_State *L, int32_t pdg, const char *key) {
    if (strcmp(key, "charge") == 0) {
        const int thirds = peri_pdg_three_charge(pdg);
        if (thirds % 3 == 0)
            lua_pushinteger(L, thirds / 3);
        else
            lua_pushnumber(L, thirds / 3.0);
        return true;
    }
    for (size_t i = 0; i < PERI_COUNT(KINDS); i++)
        if (strcmp(key, KINDS[i].name) == 0) {
            lua_pushboolean(L, KINDS[i].holds(pdg));
            return true;
        }
    return false;
}

void peri_list_species_fields(lua_State *L) {
    peri_append_string(L, "charge");
    for (size_t i = 0; i < PERI_COUNT(KINDS); i++)
        peri_append_string(L, KINDS[i].name);
}

static int describe(lua_State *L) {
    const lua_Integer pdg = luaL_checkinteger(L, 1);
    luaL_argcheck(L, pdg >= -INT32_MAX && pdg <= INT32_MAX, 1, "a PDG code has at most ten digits");
    lua_newtable(L);
    for (size_t i = 0; i <= PERI_COUNT(KINDS); i++) {
        const char *name = i < PERI_COUNT(KINDS) ? KINDS[i].name : "charge";
        peri_push_species_field(L, (int32_t)pdg, name);
        lua_setfield(L, -2, name);
    }
    return 1;
}

int luaopen_perigee_core_pdg(lua_State *L) {
    return peri_new_module(L, PERI_FUNCTIONS({"describe", describe}));
}
