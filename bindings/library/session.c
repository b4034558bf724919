/* A session runs the ordinary runner on a thread of its own, with a queue as its source. The Lua
 * state is that thread's until it is joined, and then the caller's. */
#include "session.h"

#include <locale.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "core/core/modules.h"
#include "core/io/source.h"
#include "io/file.h"
#include "io/queue.h"
#include "kinematics/pdg.h"

struct peri_session {
    lua_State *L; /* its stack holds the table of run/session.lua */
    locale_t locale;
    peri_queue *queue;
    size_t n_weights;
    int64_t n_events;
    pthread_t thread;
    bool running, broken, has_error;
    peri_error error;
    bool run_failed; /* these two are the thread's */
    peri_error run_error;
};

/* Calls `body` with the session's table and `argument`, safe from errors and the host's locale. */
static bool protect(peri_session *session, lua_CFunction body, void *argument, peri_error *error) {
    lua_State *L = session->L;
    const locale_t before = uselocale(session->locale);
    lua_pushcfunction(L, body);
    lua_pushvalue(L, 1);
    lua_pushlightuserdata(L, argument);
    const bool good = lua_pcall(L, 2, 1, 0) == LUA_OK;
    if (!good)
        peri_error_set(error, "%s",
                       lua_type(L, -1) == LUA_TSTRING ? lua_tostring(L, -1) : "an error");
    else if (lua_isnil(L, 1))
        lua_replace(L, 1);
    lua_settop(L, 1);
    uselocale(before);
    return good;
}

static bool spoil(peri_session *session) {
    session->broken = session->has_error = true;
    return false;
}

static void set_list(lua_State *L, const char *key, const char *const *words) {
    lua_newtable(L);
    for (lua_Integer i = 0; words && words[i]; i++) {
        lua_pushstring(L, words[i]);
        lua_rawseti(L, -2, i + 1);
    }
    lua_setfield(L, -2, key);
}

typedef struct opening {
    peri_session *session;
    const char *options; /* as the caller's header laid them out */
    size_t size;
} opening;

/* The source's weight names are those that the table holds, since the caller's may not last. */
static void set_source(lua_State *L, peri_session *session) {
    const int table = lua_gettop(L);
    lua_getfield(L, table, "weights");
    const size_t count = lua_rawlen(L, -1);
    const char **names = lua_newuserdatauv(L, count * sizeof *names, 0);
    lua_setfield(L, table, "names");
    for (size_t i = 0; i < count; i++, lua_pop(L, 1)) {
        lua_rawgeti(L, -1, (lua_Integer)i + 1);
        names[i] = lua_tostring(L, -1);
    }
    lua_pop(L, 1);
    session->n_weights = count > 0 ? count : 1;
    peri_source **source = peri_push_source(L);
    session->queue = peri_queue_new(names, count);
    if (!session->queue)
        luaL_error(L, "out of memory");
    *source = peri_queue_source(session->queue);
    lua_setfield(L, table, "source");
}

static int describe(lua_State *L) {
    const opening *given = lua_touserdata(L, 2);
    peri_session_options *options = &(peri_session_options){0};
    memcpy(options, given->options, given->size < sizeof *options ? given->size : sizeof *options);
    for (size_t i = sizeof *options; i < given->size; i++)
        if (given->options[i])
            return luaL_error(L, "an option is set that needs a newer Perigee library");
    lua_newtable(L);
    set_list(L, "analyses", options->analyses);
    set_list(L, "weights", options->weights);
    peri_set_string(L, "detector", options->detector);
    peri_set_string(L, "cuts", options->cuts);
    peri_set_number(L, "lumi", options->lumi);
    peri_set_integer(L, "seed", options->seed);
    peri_set_integer(L, "threads", options->threads);
    peri_set_flag(L, "trust", options->trust);
    set_source(L, given->session);
    return 1;
}

static int run_job(lua_State *L) {
    lua_settop(L, 1);
    peri_call_module(L, PERI_SESSION_MODULE, "run", 1, 0);
    return 0;
}

static void *run(void *argument) {
    peri_session *session = argument;
    session->run_failed = !protect(session, run_job, NULL, &session->run_error);
    peri_source *source = peri_queue_source(session->queue);
    source->ops->close(source);
    return NULL;
}

peri_session *peri_session_open_sized(const peri_session_options *options, size_t size) {
    peri_session *session = calloc(1, sizeof *session);
    if (session) {
        session->L = peri_new_state();
        session->locale = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    }
    if (!session || !session->L || !session->locale) {
        peri_session_close(session);
        return NULL;
    }
    opening given = {session, options ? (const char *)options : "", options ? size : 0};
    lua_pushnil(session->L);
    if (!protect(session, describe, &given, &session->error)) {
        spoil(session);
        return session;
    }
    session->running = pthread_create(&session->thread, NULL, run, session) == 0;
    if (!session->running) {
        peri_error_set(&session->error, "cannot start a thread");
        spoil(session);
    } else if (!peri_queue_await_reader(session->queue)) {
        peri_session_finish(session);
    }
    return session;
}

/* Programs built against the first release call this symbol, and their options end at `trust`. */
peri_session *peri_open_unsized(const peri_session_options *options) __asm__("peri_session_open");
peri_session *peri_open_unsized(const peri_session_options *options) {
    return peri_session_open_sized(options, offsetof(peri_session_options, trust) + sizeof(bool));
}

static bool copy_particles(const peri_session_event *given, peri_event *event, peri_error *error) {
    if (given->n_particles > PERI_MAX_FILE_PARTICLES || (given->n_particles && !given->particles))
        return peri_fail(error, "it needs a list of at most %d particles", PERI_MAX_FILE_PARTICLES);
    if (!peri_reserve(&event->particles, given->n_particles))
        return peri_out_of_memory(error);
    for (size_t i = 0; i < given->n_particles; i++) {
        const peri_session_particle *from = &given->particles[i];
        const peri_p4 p = {from->px, from->py, from->pz, from->e};
        const int32_t last = from->production > from->end ? from->production : from->end;
        if (!isfinite(p.px + p.py + p.pz + p.e))
            return peri_fail(error, "particle %zu has a momentum that is not finite", i + 1);
        if (from->production < 0 || from->end < 0 || last > PERI_MAX_FILE_PARTICLES)
            return peri_fail(error, "particle %zu has a vertex that is not from 0 to %d", i + 1,
                             PERI_MAX_FILE_PARTICLES);
        event->particles.items[event->particles.count++] = (peri_particle){
            p, peri_p4_mass(p), from->pdg, from->status, from->production, from->end};
        event->n_vertices = (size_t)last > event->n_vertices ? (size_t)last : event->n_vertices;
        event->parton_level |= from->status == PERI_STATUS_FINAL && peri_pdg_is_parton(from->pdg);
    }
    return true;
}

static bool copy_event(peri_session *session, const peri_session_event *given) {
    peri_event *event = peri_queue_next_event(session->queue);
    if (!event || !peri_reserve(&event->weights, session->n_weights))
        return peri_out_of_memory(&session->error);
    event->number = given->number != 0 ? given->number : session->n_events;
    event->xsec = given->xsec > 0 ? given->xsec : NAN;
    for (size_t i = 0; i < session->n_weights; i++) {
        const double weight = given->weights ? given->weights[i] : 1;
        if (!isfinite(weight))
            return peri_fail(&session->error, "weight %zu is not finite", i + 1);
        event->weights.items[event->weights.count++] = weight;
    }
    return copy_particles(given, event, &session->error);
}

bool peri_session_add(peri_session *session, const peri_session_event *event) {
    if (!session || session->broken)
        return false;
    if (!session->running) {
        session->has_error = true;
        return peri_fail(&session->error, "no event can be added once the results have been read");
    }
    session->n_events++;
    if (!copy_event(session, event)) {
        peri_error_prefix(&session->error, "event %lld: ", (long long)session->n_events);
        return spoil(session);
    }
    return peri_queue_commit(session->queue) || peri_session_finish(session);
}

bool peri_session_finish(peri_session *session) {
    if (session && session->running) {
        peri_queue_end(session->queue);
        pthread_join(session->thread, NULL);
        session->running = false;
        if (session->run_failed && !session->broken) {
            session->error = session->run_error;
            spoil(session);
        }
    }
    return session && !session->broken;
}

bool peri_session_ask(peri_session *session, lua_CFunction body, void *argument) {
    if (!peri_session_finish(session))
        return false;
    const bool good = protect(session, body, argument, &session->error);
    session->has_error |= !good;
    return good;
}

const char *peri_session_error(const peri_session *session) {
    if (!session)
        return "out of memory";
    return session->has_error ? session->error.message : NULL;
}

void peri_session_close(peri_session *session) {
    if (!session)
        return;
    peri_session_finish(session);
    if (session->L)
        peri_close_state(session->L);
    if (session->locale)
        freelocale(session->locale);
    peri_queue_free(session->queue);
    free(session);
}
