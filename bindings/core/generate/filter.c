#include "core/generate/filter.h"

#include <stdlib.h>
#include <string.h>

#include "core/core/interrupt.h"
#include "core/core/modules.h"
#include "core/kinematics/particle.h"
#include "model/constants.h"

/* What stays on the stack of a filter's state. */
enum { HANDLER = 1, FILTER, EVENT };

static const char type_name[] = "perigee.hard_event";

typedef struct current {
    const peri_hard_event *hard; /* NULL between calls */
    double sqrts;
    peri_event scratch;
} current;

typedef enum kind { NO_KIND, QUARK, B_QUARK, LEPTON, NEUTRINO, HADRON } kind;

static kind kind_of(const peri_hard_particle *particle) {
    const int code = abs(particle->pdg);
    if (particle->decayed)
        return NO_KIND;
    if (code <= PERI_PDG_BOTTOM)
        return code == PERI_PDG_BOTTOM ? B_QUARK : QUARK;
    if (code > PERI_PDG_NU_TAU)
        return HADRON;
    return code % 2 == 0 ? NEUTRINO : code == PERI_PDG_TAU ? NO_KIND : LEPTON;
}

static void push_by_pt(lua_State *L, peri_p4 *items, int count) {
    peri_new_list(L, count);
    for (int n = 1; count > 0; n++) {
        int hardest = 0;
        for (int i = 1; i < count; i++)
            if (peri_p4_pt2(items[i]) > peri_p4_pt2(items[hardest]))
                hardest = i;
        peri_push_p4(L, items[hardest]);
        lua_rawseti(L, -2, n);
        items[hardest] = items[--count];
    }
}

static int gather(const peri_hard_event *hard, kind first, kind last, peri_p4 *items) {
    int count = 0;
    for (size_t i = PERI_N_INCOMING; i < hard->count; i++) {
        const kind found = kind_of(&hard->particles[i]);
        if (found >= first && found <= last)
            items[count++] = hard->particles[i].p;
    }
    return count;
}

/* The hadrons of each tau that has some, summed; and a tau that was left whole. */
static int gather_taus(const peri_hard_event *hard, peri_p4 *items) {
    int count = 0, parent = -1;
    for (size_t i = PERI_N_INCOMING; i < hard->count; i++) {
        const peri_hard_particle *particle = &hard->particles[i];
        if (kind_of(particle) == HADRON) {
            if (particle->parent != parent)
                items[count++] = (peri_p4){0};
            items[count - 1] = peri_p4_add(items[count - 1], particle->p);
            parent = particle->parent;
        } else if (abs(particle->pdg) == PERI_PDG_TAU && !particle->decayed) {
            items[count++] = particle->p;
        }
    }
    return count;
}

static void push_met(lua_State *L, const peri_p4 *neutrinos, int count) {
    peri_p4 sum = {0};
    for (int i = 0; i < count; i++)
        sum = peri_p4_add(sum, neutrinos[i]);
    peri_push_p4(L, (peri_p4){sum.px, sum.py, 0, peri_p4_pt(sum)});
}

static int event_index(lua_State *L) {
    enum { MET, QUARKS, BQUARKS, LEPTONS, TAUS, PARTICLES, WEIGHT };
    static const char *const fields[] = {"met",  "quarks",    "bquarks", "leptons",
                                         "taus", "particles", "weight",  NULL};
    current *event = lua_touserdata(L, 1);
    const peri_hard_event *hard = event->hard;
    const char *key = luaL_checkstring(L, 2);
    int field = 0;
    while (fields[field] && strcmp(fields[field], key) != 0)
        field++;
    if (!hard)
        return luaL_error(L, "the event is no longer there");
    peri_p4 items[PERI_MAX_HARD_PARTICLES];
    switch (field) {
    case MET: push_met(L, items, gather(hard, NEUTRINO, NEUTRINO, items)); break;
    case QUARKS: push_by_pt(L, items, gather(hard, QUARK, B_QUARK, items)); break;
    case BQUARKS: push_by_pt(L, items, gather(hard, B_QUARK, B_QUARK, items)); break;
    case LEPTONS: push_by_pt(L, items, gather(hard, LEPTON, LEPTON, items)); break;
    case TAUS: push_by_pt(L, items, gather_taus(hard, items)); break;
    case WEIGHT: lua_pushnumber(L, hard->weight); break;
    case PARTICLES:
        if (!peri_hard_event_copy(hard, event->sqrts, &event->scratch))
            return luaL_error(L, "out of memory");
        peri_push_particles(L, &event->scratch);
        break;
    default: peri_call_module(L, "perigee.events.generate.filter", "no_field", 1, 1);
    }
    return 1;
}

static int event_free(lua_State *L) {
    peri_event_free(&((current *)lua_touserdata(L, 1))->scratch);
    return 0;
}

static void stop_if_interrupted(lua_State *L, lua_Debug *frame) {
    (void)frame;
    if (peri_interrupted) {
        lua_sethook(L, stop_if_interrupted, LUA_MASKCOUNT, 1);
        luaL_error(L, "interrupted");
    }
}

static int load_filter(lua_State *L) {
    const char *path = lua_touserdata(L, 1);
    lua_pushstring(L, path + strlen(path) + 1);
    lua_pushstring(L, path);
    peri_call_module(L, "perigee.events.generate.filter", "load", 2, 2);
    peri_new_type(L, type_name, PERI_FUNCTIONS({"__gc", event_free}));
    luaL_getmetatable(L, type_name);
    lua_pushcfunction(L, event_index);
    lua_setfield(L, -2, "__index");
    lua_pop(L, 1);
    peri_new_userdata(L, type_name, sizeof(current));
    return 3;
}

static bool explain(lua_State *L, peri_error *error) {
    return peri_fail(error, "%s",
                     lua_type(L, -1) == LUA_TSTRING ? lua_tostring(L, -1) : "the filter failed");
}

static void *open_filter(void *context, peri_error *error) {
    enum { INSTRUCTIONS_BETWEEN_LOOKS = 100000 };
    lua_State *L = peri_new_state();
    if (!L) {
        peri_error_set(error, "out of memory");
        return NULL;
    }
    lua_gc(L, LUA_GCGEN, 0, 0);
    lua_sethook(L, stop_if_interrupted, LUA_MASKCOUNT, INSTRUCTIONS_BETWEEN_LOOKS);
    lua_pushcfunction(L, load_filter);
    lua_pushlightuserdata(L, context);
    if (lua_pcall(L, 1, 3, 0) == LUA_OK)
        return L;
    explain(L, error);
    peri_close_state(L);
    return NULL;
}

static bool filter_chance(void *state, const peri_hard_event *hard, double sqrts, double *chance,
                          peri_error *error) {
    lua_State *L = state;
    current *event = lua_touserdata(L, EVENT);
    event->hard = hard;
    event->sqrts = sqrts;
    lua_settop(L, EVENT);
    lua_pushvalue(L, FILTER);
    lua_pushvalue(L, EVENT);
    const int status = lua_pcall(L, 1, 1, HANDLER);
    event->hard = NULL;
    if (status != LUA_OK)
        return explain(L, error);
    const int type = lua_type(L, -1);
    *chance = type == LUA_TNUMBER ? lua_tonumber(L, -1) : lua_toboolean(L, -1);
    if (type != LUA_TNUMBER && type != LUA_TBOOLEAN && type != LUA_TNIL)
        return peri_fail(error, "the filter must return true, false or a chance, not a %s",
                         lua_typename(L, type));
    return *chance >= 0 || peri_fail(error, "the filter returned %g, which is no chance", *chance);
}

static void close_filter(void *state) {
    peri_close_state(state);
}

peri_filter peri_lua_filter(const char *text, const char *path) {
    const size_t path_size = strlen(path) + 1, text_size = strlen(text) + 1;
    char *both = malloc(path_size + text_size);
    if (both) {
        memcpy(both, path, path_size);
        memcpy(both + path_size, text, text_size);
    }
    return (peri_filter){both, open_filter, filter_chance, close_filter};
}
