/* A pool runs passes. The caller's Lua state is its first worker; each other thread has its own. */
#include <stdlib.h>

#include "core/core/files.h"
#include "core/core/interrupt.h"
#include "core/core/modules.h"
#include "core/hist/histogram.h"
#include "core/io/source.h"
#include "core/io/store.h"
#include "core/io/tally.h"
#include "core/run/worker.h"

static const char type_name[] = "perigee.pool";

typedef struct pool {
    int size;
    lua_State *states[PERI_MAX_THREADS]; /* the first is not used */
} pool;

static int pool_close(lua_State *L) {
    pool *self = luaL_checkudata(L, 1, type_name);
    for (; self->size > 1; self->size--) {
        peri_watch_state(self->size - 1, NULL);
        peri_close_state(self->states[self->size - 1]);
    }
    return 0;
}

static int pool_new(lua_State *L) {
    const lua_Integer size = luaL_checkinteger(L, 1);
    luaL_argcheck(L, size >= 1 && size <= PERI_MAX_THREADS, 1, "too few or too many threads");
    pool *self = peri_new_userdata(L, type_name, sizeof *self);
    for (self->size = 1; self->size < size; self->size++) {
        if (!(self->states[self->size] = peri_new_state()))
            return luaL_error(L, "out of memory");
        peri_watch_state(self->size, self->states[self->size]);
    }
    return 1;
}

/* During a pass, a thread's stack ends with its worker and one function: first the one that starts
 * the worker, then the one that this returned, which analyses a block. */
static bool call_worker(peri_worker *worker, int n_results, peri_error *error) {
    lua_State *L = ((peri_lua_worker *)worker->host)->L;
    lua_pushvalue(L, -1);
    lua_pushvalue(L, -3);
    if (lua_pcall(L, 1, n_results, 0) == LUA_OK)
        return true;
    peri_error_set(error, "%s", lua_type(L, -1) == LUA_TSTRING ? lua_tostring(L, -1) : "an error");
    lua_pop(L, 1);
    return false;
}

static bool start_worker(peri_worker *worker, peri_error *error) {
    if (!call_worker(worker, 1, error))
        return false;
    lua_replace(((peri_lua_worker *)worker->host)->L, -2);
    return worker->n_batches > 0 || peri_fail(error, "the worker has no view");
}

static bool analyse_block(peri_worker *worker, peri_error *error) {
    return call_worker(worker, 0, error);
}

/* Gives a helper's worker, and the function that the text of its settings stands for. */
static int brief_helper(lua_State *L) {
    const char *settings = lua_touserdata(L, 1);
    peri_push_worker(L);
    lua_pushstring(L, settings);
    peri_call_module(L, "perigee.run.thread", "from_text", 1, 1);
    return 2;
}

static bool has_field(lua_State *L, const char *key) {
    return lua_getfield(L, 2, key) != LUA_TNIL;
}

static peri_histogram *counter(lua_State *L, peri_book *book, const char *name) {
    const peri_page *page = PERI_TRY(L, peri_book_page, book, name, 0, NULL, book->n_weights);
    return page->histogram;
}

/* Leaves on the stack all that the pass points to. */
static void check_pass(lua_State *L, peri_pass *pass) {
    luaL_checkstack(L, 20, NULL);
    if (has_field(L, "source"))
        pass->source = peri_check_source(L, -1);
    else
        pass->store = (has_field(L, "store"), peri_check_store(L, -1));
    pass->book = (has_field(L, "book"), peri_check_book(L, -1));
    pass->writer = has_field(L, "writer") ? peri_check_store_writer(L, -1) : NULL;
    pass->output = has_field(L, "output") ? peri_check_output(L, -1) : NULL;
    size_t n_places;
    pass->weight_places = (has_field(L, "weight_places"), peri_check_numbers(L, -1, &n_places));
    if (has_field(L, "factors"))
        pass->factors = peri_check_numbers(L, -1, &pass->n_factors);
    luaL_argcheck(L, pass->n_factors < 2 || (pass->source && pass->source->preamble), 2,
                  "the input has no processes");
    pass->seed = (uint64_t)peri_integer_field(L, 2, "seed", 0);
    pass->max_events = (uint64_t)peri_integer_field(L, 2, "max_events", -1);
    pass->shard_index = (uint64_t)peri_integer_field(L, 2, "shard_index", 1) - 1;
    pass->shard_count = (uint64_t)peri_integer_field(L, 2, "shard_count", 1);
    pass->next_block = (uint64_t)peri_integer_field(L, 2, "next_block", 0);
    pass->keep_going = peri_flag_field(L, 2, "keep_going", false);
    pass->with_truth = peri_flag_field(L, 2, "truth", false);
    luaL_argcheck(L, n_places == pass->book->n_weights && pass->shard_index < pass->shard_count, 2,
                  "the weights or the shard make no sense");
    pass->seen = counter(L, pass->book, "seen");
    pass->vetoed = counter(L, pass->book, "vetoed");
    pass->skimmed = counter(L, pass->book, "skimmed");
    pass->kept = counter(L, pass->book, "kept");
    pass->interrupted = &peri_interrupted;
    pass->start = start_worker;
    pass->analyse = analyse_block;
}

static void push_findings(lua_State *L, const peri_pass *pass) {
    lua_newtable(L);
    peri_set_integer(L, "events", (lua_Integer)pass->n_events);
    peri_set_integer(L, "admitted", (lua_Integer)pass->n_admitted);
    peri_set_integer(L, "lost", (lua_Integer)pass->n_lost);
    peri_set_integer(L, "next_block", (lua_Integer)pass->next_block);
    peri_set_flag(L, "parton_level", pass->parton_level);
    peri_set_flag(L, "grouped", pass->grouped);
    peri_set_flag(L, "cut_short", pass->cut_short);
    peri_push_tally(L, &pass->tally);
    if (pass->tally.n_stated > 0)
        peri_set_integer(L, "block", (lua_Integer)pass->xsec_block);
    lua_setfield(L, -2, "tally");
    peri_push_warnings(L, &pass->warnings);
    lua_setfield(L, -2, "warnings");
}

/* pass(options, start, settings): `start` begins the first worker, and the others get `settings` */
static int pool_pass(lua_State *L) {
    const pool *self = luaL_checkudata(L, 1, type_name);
    luaL_checktype(L, 2, LUA_TTABLE);
    luaL_checktype(L, 3, LUA_TFUNCTION);
    const char *settings = self->size > 1 ? luaL_checkstring(L, 4) : NULL;
    peri_pass pass = {0};
    check_pass(L, &pass);
    peri_lua_worker *workers[PERI_MAX_THREADS] = {peri_push_worker(L)};
    peri_worker *engines[PERI_MAX_THREADS] = {&workers[0]->engine};
    lua_pushvalue(L, 3);
    for (int i = 1; i < self->size; i++) {
        lua_State *helper = self->states[i];
        lua_settop(helper, 0);
        lua_pushcfunction(helper, brief_helper);
        lua_pushlightuserdata(helper, (void *)settings);
        if (lua_pcall(helper, 1, 2, 0) != LUA_OK)
            return luaL_error(L, "%s", lua_tostring(helper, -1));
        workers[i] = lua_touserdata(helper, 1);
        engines[i] = &workers[i]->engine;
    }
    peri_error error;
    const bool good = peri_pass_run(&pass, engines, (size_t)self->size, &error);
    for (int i = 0; i < self->size; i++)
        peri_close_worker(workers[i]);
    if (good)
        push_findings(L, &pass);
    peri_tally_free(&pass.tally);
    return good ? 1 : peri_raise(L, &error);
}

int luaopen_perigee_core_pool(lua_State *L) {
    peri_new_type(
        L, type_name,
        PERI_FUNCTIONS({"__gc", pool_close}, {"__close", pool_close}, {"pass", pool_pass}));
    peri_new_module(L, PERI_FUNCTIONS({"new", pool_new}));
    peri_set_integer(L, "max_threads", PERI_MAX_THREADS);
    return 1;
}
