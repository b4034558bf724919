/* Jet finding and grooming on lists of four-vectors. */
#include "core/detector/card.h"
#include "core/kinematics/p4.h"

static const char clustering_type[] = "perigee.clustering";

static int clustering_free(lua_State *L) {
    peri_clustering_free(luaL_checkudata(L, 1, clustering_type));
    return 0;
}

/* cluster(inputs, definition) -> { { p4 =, constituents = }... } */
static int jets_cluster(lua_State *L) {
    const peri_jet_definition definition = peri_check_jet_definition(L, 2);
    size_t count;
    const peri_p4 *inputs = peri_check_p4s(L, 1, NULL, &count);
    peri_clustering *found = peri_new_userdata(L, clustering_type, sizeof *found);
    lua_toclose(L, -1);
    PERI_TRY(L, peri_cluster, found, &definition, inputs, count);
    peri_new_list(L, (int)found->jets.count);
    for (size_t i = 0; i < found->jets.count; i++) {
        const peri_jet jet = found->jets.items[i];
        lua_createtable(L, 0, 2);
        peri_push_p4(L, jet.p);
        lua_setfield(L, -2, "p4");
        peri_new_list(L, (int)jet.count);
        for (uint32_t member = 0; member < jet.count; member++) {
            lua_rawgeti(L, 1, found->members.items[jet.first + member] + 1);
            lua_rawseti(L, -2, member + 1);
        }
        lua_setfield(L, -2, "constituents");
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
    return 1;
}

/* groom(constituents, { r =, ... }) -> { trimmed =, softdrop =, tau21 =, tau32 = } */
static int jets_groom(lua_State *L) {
    const peri_grooming grooming = peri_check_grooming(L, 2);
    const double radius = peri_number_field(L, 2, "r", 1);
    size_t count;
    const peri_p4 *constituents = peri_check_p4s(L, 1, NULL, &count);
    peri_substructure found;
    PERI_TRY(L, peri_groom, constituents, count, radius, &grooming, &found);
    lua_createtable(L, 0, 4);
    peri_push_p4(L, found.trimmed);
    lua_setfield(L, -2, "trimmed");
    peri_push_p4(L, found.soft_dropped);
    lua_setfield(L, -2, "softdrop");
    peri_set_number(L, "tau21", found.tau21);
    peri_set_number(L, "tau32", found.tau32);
    return 1;
}

int luaopen_perigee_core_jets(lua_State *L) {
    peri_new_type(L, clustering_type,
                  PERI_FUNCTIONS({"__gc", clustering_free}, {"__close", clustering_free}));
    return peri_new_module(L, PERI_FUNCTIONS({"cluster", jets_cluster}, {"groom", jets_groom}));
}
