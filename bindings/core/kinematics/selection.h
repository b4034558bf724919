#pragma once

#include "core/kinematics/view.h"

/* Some of a block's events, in rising order. They count from 0 here and from 1 in Lua. */
typedef struct peri_selection {
    size_t count;
    uint32_t events[];
} peri_selection;

/* Pushes an empty selection with room for `capacity` events. */
peri_selection *peri_push_selection(lua_State *L, size_t capacity);

/* Checks too that the events are in the batch, unless that is NULL. */
const peri_selection *peri_check_selection(lua_State *L, int index, const peri_batch *batch);
