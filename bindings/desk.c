#include "desk.h"

#include <string.h>

#include "run/widen.h"
#include "selection.h"

static const char type_name[] = "perigee.desk";

peri_desk *peri_check_desk(lua_State *L, int index) {
    peri_desk *desk = peri_check_branded(L, index, type_name);
    luaL_argcheck(L, desk->worker.pass, index, "the pass is over");
    return desk;
}

static peri_desk *check_busy_desk(lua_State *L) {
    peri_desk *desk = peri_check_desk(L, 1);
    luaL_argcheck(L, desk->worker.journal, 1, "no block of events is in hand");
    return desk;
}

void peri_desk_close(peri_desk *desk) {
    for (size_t i = 0; i < PERI_MAX_BATCHES && desk->views[i]; i++) {
        peri_batch_free(desk->views[i]->batch);
        desk->views[i]->reread = NULL;
        desk->views[i]->epoch++;
    }
}

/* Keeps the value at `index` alive for as long as the desk at 1. */
static void anchor(lua_State *L, int index) {
    lua_getiuservalue(L, 1, 1);
    lua_pushvalue(L, index);
    lua_rawseti(L, -2, (lua_Integer)lua_rawlen(L, -2) + 1);
    lua_pop(L, 1);
}

/* add_view(variation or nil, detector or nil) */
static int desk_add_view(lua_State *L) {
    peri_desk *desk = peri_check_desk(L, 1);
    peri_worker *worker = &desk->worker;
    const peri_source *source = worker->pass->source;
    const char *variation = luaL_optstring(L, 2, NULL);
    const size_t index = worker->n_batches;
    if (worker->started || index == (source && source->reconstructed ? 1 : PERI_MAX_BATCHES))
        return luaL_error(L, "more than %d detectors and variations in one run", (int)index);
    lua_settop(L, 3);
    peri_view *view = peri_push_view(L);
    peri_error error;
    if (source && !source->reconstructed) {
        worker->detectors[index] = *(peri_detector **)luaL_checkudata(L, 3, "perigee.detector");
        view->reread = peri_worker_reread;
        view->reread_state = worker;
        if (!peri_detector_declare(worker->detectors[index], view->batch, &error))
            return peri_raise(L, &error);
    } else if (!source && !peri_store_attach(worker->pass->store, variation, view->batch, &error)) {
        return peri_raise(L, &error);
    }
    for (int i = 2; i <= 4; i++)
        anchor(L, i);
    desk->views[index] = view;
    worker->parts[worker->n_batches++] = (peri_store_part){variation, view->batch};
    return 1;
}

/* widen(view, bulky detector) */
static int desk_widen(lua_State *L) {
    peri_desk *desk = peri_check_desk(L, 1);
    const peri_view *view = peri_check_view(L, 2);
    peri_detector *detector = *(peri_detector **)luaL_checkudata(L, 3, "perigee.detector");
    size_t part = 0;
    while (part < desk->worker.n_batches && desk->views[part] != view)
        part++;
    luaL_argcheck(L, part < desk->worker.n_batches && desk->worker.detectors[part], 2,
                  "no detector of this pass fills the view");
    anchor(L, 3);
    peri_error error;
    return peri_worker_widen(&desk->worker, part, detector, &error) ? 0 : peri_raise(L, &error);
}

/* enter(event) starts users' code on an event, and enter() ends that. Objects that were made
 * before lose their fields. Gives the views' new epoch. */
static int desk_enter(lua_State *L) {
    peri_desk *desk = check_busy_desk(L);
    const lua_Integer event = luaL_optinteger(L, 2, 0);
    luaL_argcheck(L, (size_t)event <= desk->views[0]->batch->n_events, 2, "no such event");
    for (size_t i = 0; i < desk->worker.n_batches; i++)
        desk->views[i]->epoch++;
    desk->event = (uint32_t)event;
    desk->depth = 0;
    desk->visit++;
    lua_pushinteger(L, (lua_Integer)desk->views[0]->epoch);
    return 1;
}

static int desk_keep(lua_State *L) {
    peri_worker *worker = &check_busy_desk(L)->worker;
    const peri_selection *selection = peri_check_selection(L, 2, worker->parts[0].batch);
    if (!peri_reserve(&worker->kept, selection->count + 1))
        return luaL_error(L, "out of memory");
    memcpy(worker->kept.items, selection->events, selection->count * sizeof(uint32_t));
    worker->kept.count = selection->count;
    return 0;
}

static int desk_emit(lua_State *L) {
    size_t size;
    const char *bytes = luaL_checklstring(L, 2, &size);
    return peri_text_append(check_busy_desk(L)->worker.emitted, bytes, size)
               ? 0
               : luaL_error(L, "out of memory");
}

static int desk_weights(lua_State *L) {
    const peri_worker *worker = &check_busy_desk(L)->worker;
    const size_t event = (size_t)luaL_checkinteger(L, 2) - 1, width = worker->pass->book->n_weights;
    luaL_argcheck(L, event < worker->parts[0].batch->n_events, 2, "no such event");
    lua_createtable(L, (int)width, 0);
    for (size_t k = 0; k < width; k++) {
        lua_pushnumber(L, worker->weights[event * width + k] *
                              peri_batch_tag_weight(worker->parts[0].batch, event));
        lua_rawseti(L, -2, (lua_Integer)k + 1);
    }
    return 1;
}

/* How much of the input is read, and the events done. */
static int desk_progress(lua_State *L) {
    const peri_worker *worker = &check_busy_desk(L)->worker;
    lua_pushnumber(L, worker->progress);
    lua_pushinteger(L, (lua_Integer)worker->pass->n_events);
    return 2;
}

peri_desk *peri_push_desk(lua_State *L) {
    static const luaL_Reg methods[] = {
        {"add_view", desk_add_view}, {"filler", peri_desk_filler}, {"enter", desk_enter},
        {"keep", desk_keep},         {"emit", desk_emit},          {"weights", desk_weights},
        {"progress", desk_progress}, {"widen", desk_widen},        {NULL, NULL}};
    peri_new_type(L, type_name, methods);
    peri_desk *desk = peri_new_userdata(L, type_name, sizeof *desk);
    lua_newtable(L);
    lua_setiuservalue(L, -2, 1);
    desk->brand = type_name;
    desk->L = L;
    desk->worker.host = desk;
    return desk;
}
