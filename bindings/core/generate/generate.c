#include "core/core/interrupt.h"
#include "core/generate/filter.h"
#include "core/io/source.h"
#include "core/model/model.h"
#include "generate/write.h"

#include <stdlib.h>

/* The strings of the list in a field, ending with NULL. They are left on the stack. */
static const char **words_field(lua_State *L, int index, const char *key) {
    return lua_getfield(L, index, key) == LUA_TNIL ? NULL : peri_check_strings(L, -1);
}

static peri_generator_settings check_settings(lua_State *L, int index) {
    peri_generator_settings settings = {
        .process = peri_check_process(L, index),
        .couplings = peri_check_couplings(L, index),
        .stable_taus = peri_flag_field(L, index, "stable_taus", false),
        .unpolarised = peri_flag_field(L, index, "unpolarised", false)};
    for (const char **names = words_field(L, index, "states"); names && *names; names++) {
        const peri_leptoquark *state = peri_leptoquark_named(*names);
        luaL_argcheck(L, state && settings.n_states < PERI_MAX_MEMBERS, index, "not a multiplet");
        settings.states[settings.n_states++] = state;
    }
    luaL_argcheck(
        L, settings.process.reaction == (settings.n_states ? PERI_SCALAR_PAIR : PERI_TOP_PAIR),
        index, "only pairs are generated");
    for (int side = 0; side < 2; side++)
        PERI_TRY(L, peri_chain_rule_parse,
                 peri_string_field(L, index, side ? "second" : "first", ""), &settings.rules[side]);
    return settings;
}

/* open(job, hard): without `hard`, the shower makes its own processes. */
static int generate_open(lua_State *L) {
    luaL_checktype(L, 1, LUA_TTABLE);
    const bool ours = !lua_isnoneornil(L, 2);
    lua_settop(L, 2);
    peri_generation generation = {.name = peri_string_field(L, 1, "name", "generator"),
                                  .events = (uint64_t)peri_integer_field(L, 1, "events", 0),
                                  .seed = (uint64_t)peri_integer_field(L, 1, "seed", 0),
                                  .shower = words_field(L, 1, "shower")};
    luaL_argcheck(L, generation.shower ? *generation.shower != NULL : ours, 1, "no process");
    const char *filter = peri_string_field(L, 1, "filter", NULL);
    const char *filter_path = peri_string_field(L, 1, "filter_path", "filter");
    const char *pdf = ours ? peri_string_field(L, 2, "pdf", "") : NULL;
    peri_generator_settings settings = ours ? check_settings(L, 2) : (peri_generator_settings){0};

    peri_source **source = peri_push_source(L);
    peri_error error;
    if (ours) {
        settings.process.pdf = generation.pdf = peri_pdf_read(pdf, &error);
        generation.generator = generation.pdf ? peri_generator_new(&settings, &error) : NULL;
        if (!generation.generator) {
            peri_pdf_free(generation.pdf);
            return peri_raise(L, &error);
        }
        if (filter)
            generation.filter = peri_lua_filter(filter, filter_path);
    }
    *source = PERI_TRY(L, peri_generation_open, &generation);
    if (generation.filter.open && !generation.filter.context)
        return luaL_error(L, "out of memory");
    lua_pushnumber(L, ours ? generation.generator->xsec : NAN);
    lua_pushnumber(L, ours ? generation.generator->xsec_error : NAN);
    return 3;
}

static int generate_write(lua_State *L) {
    static const char *const formats[] = {"none", "lhe", "hepmc3", NULL};
    peri_source *source = peri_check_source(L, 1);
    luaL_argcheck(L, peri_is_generation(source), 1, "not a generator");
    luaL_checktype(L, 3, LUA_TTABLE);
    const lua_Integer threads = peri_integer_field(L, 3, "threads", 1);
    luaL_argcheck(L, threads >= 1 && threads <= PERI_MAX_THREADS, 3, "too many threads, or none");
    const peri_write_job job = {.format = luaL_checkoption(L, 2, NULL, formats),
                                .path = peri_string_field(L, 3, "path", "-"),
                                .lhe_header = peri_string_field(L, 3, "header", ""),
                                .lhe_unit = peri_number_field(L, 3, "unit", 1),
                                .xsec = peri_number_field(L, 3, "xsec", NAN),
                                .xsec_error = peri_number_field(L, 3, "xsec_error", NAN),
                                .threads = (size_t)threads,
                                .stop = &peri_interrupted};
    peri_write_totals totals;
    PERI_TRY(L, peri_generation_write, source, &job, &totals);
    lua_newtable(L);
    peri_set_integer(L, "events", (lua_Integer)totals.kept);
    peri_set_integer(L, "vetoed", (lua_Integer)totals.vetoed);
    peri_set_number(L, "sum_w", totals.kept_weight);
    peri_set_number(L, "sum_w2", totals.kept_weight2);
    peri_set_number(L, "sum_w_tried", totals.all_weight);
    peri_set_number(L, "largest_weight", totals.largest_weight);
    peri_set_number(L, "xsec", totals.xsec);
    peri_set_number(L, "xsec_error", totals.xsec_error);
    return 1;
}

int luaopen_perigee_core_generate(lua_State *L) {
    return peri_new_module(L, PERI_FUNCTIONS({"open", generate_open}, {"write", generate_write}));
}
