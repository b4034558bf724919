/* A session's results as C data. The Lua state owns all of it. */
#include "session.h"

typedef struct request {
    const char *words[3];
    peri_session_bins bins;
    const peri_session_cut *cuts;
    size_t n_cuts;
    const char *text;
} request;

/* Pushes what the Lua function gives for the request's words, and keeps it alive. */
static request *call(lua_State *L, const char *function) {
    request *asked = lua_touserdata(L, 2);
    lua_pushvalue(L, 1);
    for (size_t i = 0; i < PERI_COUNT(asked->words); i++)
        lua_pushstring(L, asked->words[i]);
    peri_call_module(L, PERI_SESSION_MODULE, function, 1 + PERI_COUNT(asked->words), 1);
    lua_pushvalue(L, -1);
    luaL_ref(L, LUA_REGISTRYINDEX);
    return asked;
}

/* Replaces a list in the table on top of the stack by its numbers. */
static const double *numbers_of(lua_State *L, const char *key, size_t *count) {
    const int table = lua_gettop(L);
    const double *numbers = NULL;
    if (lua_getfield(L, table, key) != LUA_TNIL) {
        numbers = peri_check_numbers(L, -1, count);
        lua_setfield(L, table, key);
    }
    lua_settop(L, table);
    return numbers;
}

static int read_histogram(lua_State *L) {
    peri_session_bins *bins = &call(L, "histogram")->bins;
    size_t x_edges = 0, y_edges = 2, count;
    bins->x_edges = numbers_of(L, "x", &x_edges);
    bins->y_edges = numbers_of(L, "y", &y_edges);
    bins->values = numbers_of(L, "values", &count);
    bins->errors = numbers_of(L, "errors", &count);
    bins->n_x = x_edges - 1;
    bins->n_y = y_edges - 1;
    return 0;
}

bool peri_session_histogram(peri_session *session, const char *analysis, const char *histogram,
                            const char *variation, peri_session_bins *bins) {
    request asked = {.words = {analysis, histogram, variation}};
    const bool good = peri_session_ask(session, read_histogram, &asked);
    *bins = good ? asked.bins : (peri_session_bins){0};
    return good;
}

static int read_cutflow(lua_State *L) {
    request *asked = call(L, "cutflow");
    const size_t count = lua_rawlen(L, -1);
    peri_session_cut *cuts = lua_newuserdatauv(L, count * sizeof *cuts, 0);
    lua_setfield(L, -2, "memory");
    for (size_t i = 0; i < count; i++, lua_pop(L, 1)) {
        lua_rawgeti(L, -1, (lua_Integer)i + 1);
        cuts[i] = (peri_session_cut){
            peri_string_field(L, -1, "cut", ""), peri_integer_field(L, -1, "events", 0),
            peri_number_field(L, -1, "yield", 0), peri_number_field(L, -1, "error", 0)};
    }
    asked->cuts = cuts;
    asked->n_cuts = count;
    return 0;
}

bool peri_session_cutflow(peri_session *session, const char *analysis,
                          const peri_session_cut **cuts, size_t *count) {
    request asked = {.words = {analysis}};
    const bool good = peri_session_ask(session, read_cutflow, &asked);
    *cuts = asked.cuts;
    *count = asked.n_cuts;
    return good;
}

static int read_json(lua_State *L) {
    request *asked = call(L, "json");
    asked->text = lua_tostring(L, -1);
    return 0;
}

const char *peri_session_json(peri_session *session) {
    request asked = {0};
    peri_session_ask(session, read_json, &asked);
    return asked.text;
}

static int write_files(lua_State *L) {
    call(L, "write");
    return 0;
}

bool peri_session_write(peri_session *session, const char *folder) {
    return peri_session_ask(session, write_files, &(request){.words = {folder}});
}
