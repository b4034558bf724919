/* Taggers, as physics/tag.lua compiles them: lists of rules, of chances by row, or programs. */
#include <stdio.h>
#include <string.h>

#include "core/expression/program.h"
#include "core/indices.h"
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
        const int type = lua_getfield(L, -1, class_names[i]);
        const bool computed = type == LUA_TFUNCTION || type == LUA_TUSERDATA;
        rule->rates[i] = computed ? NAN : lua_tonumber(L, -1);
        lua_pop(L, 1);
    }
}

/* Fills in the chances that a program gives some events, and marks those that it leaves to Lua. */
static void run_program(lua_State *L, int program, const peri_view *view, size_t first,
                        size_t count, double *chances, bool *for_lua) {
    uint32_t events[PERI_SLICE];
    peri_indices_count_from((uint32_t)first, count, events);
    peri_values values;
    const peri_values list = peri_program_evaluate(L, program, view, 'l', events, count, &values);
    for (size_t i = 0; i < count; i++)
        for_lua[i] = list.tags[i] != PERI_VALUE;
    for (size_t i = 0; i < list.n_items; i++) {
        const uint8_t tag = values.tags[i];
        const double chance = tag == PERI_VALUE ? values.numbers[i] : tag == PERI_TRUE;
        chances[list.rows[i]] = chance;
        for_lua[list.owners[i]] |= tag >= PERI_OPAQUE || !(chance >= 0 && chance <= 1);
    }
}

/* For { of_event =, program = }, with `of_event` above it on the stack. The program may be nil. */
static double *push_computed_chances(lua_State *L, const peri_view *view,
                                     const peri_collection *collection) {
    const int of_event = lua_gettop(L), program = of_event + 1;
    const bool has_program = lua_getfield(L, of_event - 1, "program") != LUA_TNIL;
    const size_t n_events = view->batch->n_events, size = collection->n_rows * sizeof(double);
    double *chances = memset(lua_newuserdatauv(L, size, 0), 0, size);
    bool for_lua[PERI_SLICE];
    memset(for_lua, true, sizeof for_lua);
    for (size_t event = 0; event < n_events; event++) {
        if (has_program && event % PERI_SLICE == 0)
            run_program(L, program, view, event, peri_slice_at(n_events, event), chances, for_lua);
        if (!for_lua[event % PERI_SLICE])
            continue;
        lua_pushvalue(L, of_event);
        lua_pushinteger(L, (lua_Integer)event + 1);
        lua_call(L, 1, 1);
        size_t count;
        const double *given = peri_check_numbers(L, -1, &count);
        const uint32_t *offsets = collection->offsets.items + event;
        luaL_argcheck(L,
                      collection->n_rows * sizeof(double) == size && count == offsets[1] - *offsets,
                      1, "the events changed");
        memcpy(chances + *offsets, given, count * sizeof *given);
        lua_pop(L, 2);
    }
    return chances;
}

/* Pushes the chances of the point on top of the stack: { chances = }, { rules =, scale = }, or as
 * above. */
static double *push_chances(lua_State *L, const peri_view *view, peri_collection *collection) {
    const int point = lua_gettop(L);
    peri_batch *batch = view->batch;
    size_t count = collection->n_rows;
    if (lua_getfield(L, point, "of_event") != LUA_TNIL)
        return push_computed_chances(L, view, collection);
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
    const peri_view *view = peri_check_view(L, 1);
    peri_batch *batch = view->batch;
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
        const double *chances = push_chances(L, view, collection);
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
