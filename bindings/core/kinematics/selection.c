#include "core/kinematics/selection.h"

#include <string.h>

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

static const char meetings_name[] = "perigee.meetings";

/* For each of some lists of events, a bit for each list that has had an event in common with it. */
typedef struct meetings {
    size_t count, n_words;
    uint64_t met[];
} meetings;

static int selection_meetings(lua_State *L) {
    const lua_Integer count = luaL_checkinteger(L, 1);
    luaL_argcheck(L, count >= 1 && count <= UINT16_MAX, 1, "too few or many");
    const size_t n_words = (size_t)count / 64 + 1;
    meetings *all = peri_new_userdata(L, meetings_name,
                                      sizeof *all + (size_t)count * n_words * sizeof(uint64_t));
    all->count = (size_t)count;
    all->n_words = n_words;
    return 1;
}

static const peri_selection *selection_at(lua_State *L, size_t place) {
    lua_rawgeti(L, 2, (lua_Integer)place + 1);
    const peri_selection *selection = peri_check_selection(L, -1, NULL);
    lua_pop(L, 1);
    return selection;
}

/* add(selections) -> the places of each two that have their first event in common, in one list */
static int meetings_add(lua_State *L) {
    meetings *all = luaL_checkudata(L, 1, meetings_name);
    luaL_checktype(L, 2, LUA_TTABLE);
    size_t n_events = 0;
    for (size_t k = 0; k < all->count; k++) {
        const peri_selection *one = selection_at(L, k);
        if (one->count && one->events[one->count - 1] >= n_events)
            n_events = (size_t)one->events[one->count - 1] + 1;
    }
    const size_t n_words = all->n_words, size = n_events * n_words * sizeof(uint64_t);
    uint64_t *holders = memset(lua_newuserdatauv(L, size, 0), 0, size); /* of each event */
    lua_newtable(L);
    for (size_t k = 0, n_found = 0; k < all->count; k++) {
        const peri_selection *one = selection_at(L, k);
        for (size_t word = 0; one->count && word <= k / 64; word++) {
            uint64_t earlier = 0, *met = &all->met[k * n_words + word];
            for (size_t i = 0; i < one->count; i++)
                earlier |= holders[one->events[i] * n_words + word];
            for (uint64_t fresh = earlier & ~*met; fresh; fresh &= fresh - 1) {
                lua_pushinteger(L, (lua_Integer)(64 * word) + __builtin_ctzll(fresh) + 1);
                lua_rawseti(L, -2, (lua_Integer)++n_found);
                lua_pushinteger(L, (lua_Integer)k + 1);
                lua_rawseti(L, -2, (lua_Integer)++n_found);
            }
            *met |= earlier;
        }
        for (size_t i = 0; i < one->count; i++)
            holders[one->events[i] * n_words + k / 64] |= (uint64_t)1 << k % 64;
    }
    return 1;
}

int luaopen_perigee_core_selection(lua_State *L) {
    peri_new_type(L, type_name,
                  PERI_FUNCTIONS({"__len", selection_length}, {"list", selection_list},
                                 {"split", selection_split}));
    peri_new_type(L, meetings_name, PERI_FUNCTIONS({"add", meetings_add}));
    return peri_new_module(L, PERI_FUNCTIONS({"all", selection_all}, {"of", selection_of},
                                             {"meetings", selection_meetings}));
}
