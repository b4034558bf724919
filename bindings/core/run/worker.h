/* What a worker's Lua code has of a pass: its views, and the event in hand. */
#pragma once

#include "core/kinematics/view.h"
#include "run/pass.h"

typedef struct peri_lua_worker {
    const char *brand;
    peri_worker engine;
    lua_State *L;
    peri_view *views[PERI_MAX_BATCHES];
    /* The event that users' code has in hand, from 1; 0 between events. */
    uint32_t event, depth;
    uint64_t visit; /* rises with each event entered */
} peri_lua_worker;

peri_lua_worker *peri_push_worker(lua_State *L);
peri_lua_worker *peri_check_worker(lua_State *L, int index);

/* From 0; the number of views if it is none of them. */
size_t peri_place_of_view(const peri_lua_worker *worker, const peri_view *view);

/* Empties the views, since what they refer to goes with the pass. */
void peri_close_worker(peri_lua_worker *worker);
