#include "core/kinematics/selection.h"

#include "core/indices.h"

static const char type_name[] = "perigee.selection";

peri_selection *peri_push_selection(lua_State *L, size_t capacity) {
    peri_selection *selection =
        lua_newuserdatauv(L, sizeof *selection + (capacity + 1) * sizeof(uint32_t), 0);
    selection->count = 0;
    luaL_setmetatable(L, type_name);
    return selection;
}

const peri_selection *peri_check_selection(lua_State *L, int index, const peri_batch *batch) {
    const peri_selection *selection = luaL_checkudata(L, index, type_name);
    luaL_argcheck(
        L, !batch || !selection->count || selection->events[selection->count - 1] < batch->n_events,
        index, "the selection is of another block");
    return selection;
}

static int selection_all(lua_State *L) {
    const size_t count = peri_check_view(L, 1)->batch->n_events;
    peri_selection *selection = peri_push_selection(L, count);
    peri_indices_count_from(0, count, selection->events);
    selection->count = count;
    return 1;
}

static int selection_of(lua_State *L) {
    size_t count;
    const double *events = peri_check_numbers(L, 1, &count);
    peri_selection *selection = peri_push_selection(L, count);
    for (size_t i = 0; i < count; i++) {
        luaL_argcheck(L, events[i] >= (i ? events[i - 1] : 0) + 1 && events[i] <= INT32_MAX, 1,
                      "events must rise from 1");
        selection->events[selection->count++] = (uint32_t)events[i] - 1;
    }
    return 1;
}

static int selection_length(lua_State *L) {
    lua_pushinteger(L, (lua_Integer)peri_check_selection(L, 1, NULL)->count);
    return 1;
}

static int selection_list(lua_State *L) {
    const peri_selection *selection = peri_check_selection(L, 1, NULL);
    lua_createtable(L, (int)selection->count, 0);
    for (size_t i = 0; i < selection->count; i++) {
        lua_pushinteger(L, selection->events[i] + 1);
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
    return 1;
}

/* The events that the other selection has too, and those that it has not. */
static int selection_split(lua_State *L) {
    const peri_selection *whole = peri_check_selection(L, 1, NULL);
    const peri_selection *other = peri_check_selection(L, 2, NULL);
    peri_selection *shared = peri_push_selection(L, whole->count);
    peri_selection *rest = peri_push_selection(L, whole->count);
    for (size_t i = 0, j = 0; i < whole->count; i++) {
        while (j < other->count && other->events[j] < whole->events[i])
            j++;
        peri_selection *part =
            j < other->count && other->events[j] == whole->events[i] ? shared : rest;
        part->events[part->count++] = whole->events[i];
    }
    return 2;
}

int luaopen_perigee_core_selection(lua_State *L) {
    peri_new_type(L, type_name,
                  PERI_FUNCTIONS({"__len", selection_length}, {"list", selection_list},
                                 {"split", selection_split}));
    return peri_new_module(L, PERI_FUNCTIONS({"all", selection_all}, {"of", selection_of}));
}
