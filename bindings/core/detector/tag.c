/* Taggers, as physics/tag.lua compiles them: lists of rules, or of chances by row. */
#include <stdio.h>

#include "core/kinematics/view.h"
#include "detector/tag.h"

static const char *const class_names[PERI_TAG_CLASSES] = {"b", "c", "tau", "light"};

typedef struct rate_call {
    lua_State *L;
    int rules; /* a stack index */
    const peri_collection *collection;
    size_t n_rows;
} rate_call;

static double call_rate(void *state, size_t rule, peri_tag_class flavour, double pt, double eta) {
    const rate_call *call = state;
    lua_State *L = call->L;
    lua_geti(L, call->rules, (lua_Integer)rule + 1);
    lua_getfield(L, -1, class_names[flavour]);
    lua_pushnumber(L, pt);
    lua_pushnumber(L, eta);
    lua_call(L, 2, 1);
    const double rate = lua_type(L, -1) == LUA_TNUMBER ? lua_tonumber(L, -1) : NAN;
    if (!(rate >= 0 && rate <= 1))
        luaL_error(L, "the rate '%s' is %s at pT %f and eta %f, not a number from 0 to 1",
                   class_names[flavour], luaL_tolstring(L, -1, NULL), pt, eta);
    if (call->collection->n_rows != call->n_rows)
        luaL_error(L, "a rate function changed the events");
    lua_pop(L, 2);
    return rate;
}

/* { { field =, low =, high = }..., b =, c =, tau =, light = }, on top of the stack. */
static void read_rule(lua_State *L, peri_tag_rule *rule) {
    luaL_checktype(L, -1, LUA_TTABLE);
    rule->n_windows = lua_rawlen(L, -1);
    if (rule->n_windows > PERI_MAX_TAG_WINDOWS)
        luaL_error(L, "a tagger cuts on at most %d fields", PERI_MAX_TAG_WINDOWS);
    for (size_t i = 0; i < rule->n_windows; i++) {
        lua_rawgeti(L, -1, (lua_Integer)i + 1);
        snprintf(rule->windows[i].field, PERI_NAME_SIZE, "%s",
                 peri_string_field(L, -1, "field", ""));
        rule->windows[i].low = peri_number_field(L, -1, "low", -INFINITY);
        rule->windows[i].high = peri_number_field(L, -1, "high", INFINITY);
        lua_pop(L, 1);
    }
    for (int i = 0; i < PERI_TAG_CLASSES; i++) {
        const bool computed = lua_getfield(L, -1, class_names[i]) == LUA_TFUNCTION;
        rule->rates[i] = computed ? NAN : lua_tonumber(L, -1);
        lua_pop(L, 1);
    }
}

/* Pushes the chances of the point on top of the stack: { chances = } or { rules =, scale = }. */
static double *push_chances(lua_State *L, peri_batch *batch, peri_collection *collection) {
    const int point = lua_gettop(L);
    size_t count = collection->n_rows;
    if (lua_getfield(L, point, "chances") != LUA_TNIL) {
        double *chances = peri_check_numbers(L, -1, &count);
        luaL_argcheck(L, count == collection->n_rows, 4, "not one chance for each object");
        return chances;
    }
    lua_getfield(L, point, "rules");
    luaL_checktype(L, -1, LUA_TTABLE);
    rate_call call = {L, lua_gettop(L), collection, count};
    peri_tagger tagger = {.n_rules = lua_rawlen(L, -1), .rate = call_rate, .state = &call};
    luaL_argcheck(L, tagger.n_rules <= PERI_MAX_TAG_RULES, 4, "too many rules");
    for (size_t i = 0; i < tagger.n_rules; i++) {
        lua_rawgeti(L, call.rules, (lua_Integer)i + 1);
        read_rule(L, &tagger.rules[i]);
        lua_pop(L, 1);
    }
    lua_getfield(L, point, "scale");
    for (int i = 0; i < PERI_TAG_CLASSES; i++)
        tagger.scales[i] = peri_number_field(L, -1, class_names[i], 1);
    double *chances = lua_newuserdatauv(L, count * sizeof *chances, 0);
    PERI_TRY(L, peri_tag_chances, &tagger, batch, collection, chances);
    return chances;
}

/* fill(view, collection, stream, points, weighting). Weighting enriches the first point. */
static int tag_fill(lua_State *L) {
    peri_batch *batch = peri_check_view(L, 1)->batch;
    peri_collection *collection = peri_batch_find(batch, luaL_checkstring(L, 2));
    luaL_argcheck(L, collection, 2, "no such collection");
    const char *stream = luaL_checkstring(L, 3);
    luaL_checktype(L, 4, LUA_TTABLE);
    const bool weighting = lua_toboolean(L, 5);
    PERI_TRY(L, peri_batch_load, batch, collection, NULL);
    const size_t count = collection->n_rows;
    double *draws = lua_newuserdatauv(L, count * sizeof *draws, 0);
    PERI_TRY(L, peri_tag_draw, batch, collection, stream, draws);
    const int top = lua_gettop(L);
    for (lua_Integer i = 1; lua_rawgeti(L, 4, i) == LUA_TTABLE; i++, lua_settop(L, top)) {
        const double *chances = push_chances(L, batch, collection);
        const char *name = peri_string_field(L, top + 1, "column", "");
        luaL_argcheck(L, collection->n_rows == count, 1, "the events changed");
        if (weighting && i == 1)
            PERI_TRY(L, peri_tag_enrich, batch, collection, stream, chances, draws);
        peri_column *tags =
            PERI_TRY(L, peri_batch_replace_column, batch, collection, name, PERI_FLAG);
        for (size_t row = 0; row < count; row++)
            peri_column_values(tags)[row] = draws[row] < chances[row];
    }
    return 0;
}

int luaopen_perigee_core_tag(lua_State *L) {
    return peri_new_module(L, PERI_FUNCTIONS({"fill", tag_fill}));
}
