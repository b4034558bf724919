#include "core/io/tally.h"

void peri_push_estimate(lua_State *L, peri_estimate estimate) {
    lua_newtable(L);
    peri_set_number(L, "xsec", estimate.xsec);
    if (isfinite(estimate.error))
        peri_set_number(L, "error", estimate.error);
}

void peri_push_tally(lua_State *L, const peri_tally *tally) {
    lua_newtable(L);
    peri_set_number(L, "trials", tally->trials);
    peri_set_number(L, "negative", tally->negative_weight);
    if (tally->n_stated > 0) {
        peri_push_estimate(L, tally->last);
        lua_setfield(L, -2, "stated");
    }
    if (tally->changes)
        peri_set_number(L, "earlier", tally->earlier);
    if (tally->states_trials)
        peri_set_flag(L, "states_trials", true);
    if (tally->bare_join)
        peri_set_flag(L, "bare_join", true);
    lua_newtable(L);
    for (size_t i = 0; i < tally->other_runs.count; i++) {
        peri_push_estimate(L, tally->other_runs.items[i]);
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
    lua_setfield(L, -2, "other_runs");
    peri_push_numbers(L, tally->xsecs.items, tally->xsecs.count);
    lua_setfield(L, -2, "xsecs");
}
