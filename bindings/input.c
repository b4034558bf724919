/* Opens event files, and reads any source on one thread: to sum it up, or event by event. */
#include "binding.h"
#include "interrupt.h"
#include "io/file.h"
#include "io/root.h"
#include "io/summary.h"
#include "io/text/names.h"

static const char cursor_type[] = "perigee.cursor";

/* A place in a source, which is the userdata's user value. */
typedef struct cursor {
    peri_chunk *chunk;
    void (*free_chunk)(peri_chunk *chunk);
    bool taken;
    peri_summary summary;
} cursor;

static int cursor_close(lua_State *L) {
    cursor *self = luaL_checkudata(L, 1, cursor_type);
    if (self->chunk)
        self->free_chunk(self->chunk);
    peri_summary_free(&self->summary);
    *self = (cursor){0};
    return 0;
}

static cursor *push_cursor(lua_State *L, int index) {
    peri_source *source = peri_check_source(L, index);
    cursor *self = peri_new_userdata(L, cursor_type, sizeof *self);
    lua_pushvalue(L, index);
    lua_setiuservalue(L, -2, 1);
    self->free_chunk = source->ops->free_chunk;
    if (!(self->chunk = source->ops->new_chunk(source)))
        luaL_error(L, "out of memory");
    return self;
}

static void set_xsec(lua_State *L, double xsec, double error) {
    if (!isnan(xsec))
        peri_set_number(L, "xsec_pb", xsec);
    if (!isnan(xsec) && !isnan(error))
        peri_set_number(L, "xsec_error_pb", error);
}

/* Gives the next event, and for reconstructed input a view that holds its objects. */
static int cursor_next(lua_State *L) {
    cursor *self = luaL_checkudata(L, 1, cursor_type);
    lua_settop(L, 1);
    lua_getiuservalue(L, 1, 1);
    peri_source *source = peri_check_source(L, 2);
    luaL_argcheck(L, self->chunk, 1, "the cursor is closed");
    lua_newtable(L);
    peri_batch *objects = source->reconstructed ? peri_push_view(L)->batch : NULL;
    peri_event *event = &self->summary.event;
    peri_error error;
    for (;;) {
        peri_read status = self->taken
                               ? source->ops->next(source, self->chunk, PERI_DETAIL_FULL, event,
                                                   objects, &self->summary.warnings, &error)
                               : source->ops->take(source, self->chunk, &error);
        if (status != PERI_READ_OK && status != PERI_READ_END)
            return peri_raise(L, &error);
        if (self->taken && status == PERI_READ_OK && event->vetoed)
            continue;
        if (self->taken && status == PERI_READ_OK)
            break;
        if (!self->taken && status == PERI_READ_END)
            return 0;
        self->taken = !self->taken;
    }
    lua_pushvalue(L, 3);
    peri_set_integer(L, "number", event->number);
    set_xsec(L, event->xsec, event->xsec_error);
    peri_push_numbers(L, event->weights.items, event->weights.count);
    lua_setfield(L, -2, "weights");
    if (!objects) {
        peri_push_particles(L, event);
        lua_setfield(L, -2, "particles");
    }
    lua_pop(L, 1);
    return objects ? 2 : 1;
}

static int input_cursor(lua_State *L) {
    push_cursor(L, 1);
    return 1;
}

static bool is_interrupted(void) {
    return peri_interrupted;
}

static int input_open(lua_State *L) {
    static const char *const units[] = {"stated", "gev", "mev", NULL};
    const char *path = luaL_checkstring(L, 1);
    const peri_file_options options = {.units = (peri_units)luaL_checkoption(L, 2, "stated", units),
                                       .portable = lua_toboolean(L, 3),
                                       .is_interrupted = is_interrupted};
    peri_source **source = peri_push_source(L);
    peri_error error;
    *source = peri_file_open(path, &options, &error);
    return *source ? 1 : peri_raise(L, &error);
}

/* open_root(path, python, script, maps as JSON) -> source, its description as JSON */
static int input_open_root(lua_State *L) {
    const char *path = luaL_checkstring(L, 1);
    const char *const words[] = {luaL_checkstring(L, 2), luaL_checkstring(L, 3), path,
                                 luaL_checkstring(L, 4), NULL};
    peri_source **source = peri_push_source(L);
    peri_error error;
    if (!(*source = peri_root_open(path, words, &error)))
        return peri_raise(L, &error);
    lua_pushstring(L, peri_root_description(*source));
    return 2;
}

static void push_summary(lua_State *L, const peri_source *source, const peri_summary *summary) {
    lua_newtable(L);
    peri_set_string(L, "format", source->format);
    if (peri_file_compression(source))
        peri_set_string(L, "compression", peri_file_compression(source));
    peri_set_integer(L, "events", (lua_Integer)summary->events);
    peri_set_integer(L, "negative_weight_events", (lua_Integer)summary->negative_events);
    peri_set_integer(L, "damaged_events", (lua_Integer)summary->damaged);
    peri_set_number(L, "sum_weights", summary->sum_weights);
    peri_set_number(L, "sum_weights2", summary->sum_weights2);
    peri_set_integer(L, "fewest_weights", (lua_Integer)summary->fewest_weights);
    peri_set_integer(L, "most_weights", (lua_Integer)summary->most_weights);
    peri_set_integer(L, "n_final", (lua_Integer)summary->n_final);
    peri_set_number(L, "sum_pt", summary->sum_pt);
    if (source->reconstructed)
        peri_set_number(L, "sum_met", summary->sum_met);
    if (summary->events > 0)
        set_xsec(L, summary->xsec, summary->xsec_error);
    peri_push_warnings(L, &summary->warnings);
    lua_setfield(L, -2, "warnings");
}

static int input_summarise(lua_State *L) {
    peri_source *source = peri_check_source(L, 1);
    const size_t nominal = (size_t)luaL_checkinteger(L, 2) - 1;
    const bool keep_going = lua_toboolean(L, 3);
    cursor *self = push_cursor(L, 1);
    lua_toclose(L, -1);
    self->summary.nominal = nominal;
    self->summary.keep_going = keep_going;
    peri_error error;
    peri_read status = PERI_READ_OK;
    while (status == PERI_READ_OK && !peri_interrupted)
        status = peri_summary_add(&self->summary, source, self->chunk, &error);
    if (peri_interrupted)
        return luaL_error(L, "interrupted");
    if (status != PERI_READ_END)
        return peri_raise(L, &error);
    push_summary(L, source, &self->summary);
    return 1;
}

static int input_nominal_rank(lua_State *L) {
    const size_t rank = peri_nominal_rank(luaL_checkstring(L, 1));
    lua_pushinteger(L, (lua_Integer)rank);
    return rank != SIZE_MAX;
}

int luaopen_perigee_core_input(lua_State *L) {
    static const luaL_Reg methods[] = {
        {"__call", cursor_next}, {"__gc", cursor_close}, {"__close", cursor_close}, {NULL, NULL}};
    static const luaL_Reg functions[] = {{"open", input_open},
                                         {"open_root", input_open_root},
                                         {"cursor", input_cursor},
                                         {"summarise", input_summarise},
                                         {"nominal_rank", input_nominal_rank},
                                         {NULL, NULL}};
    peri_new_type(L, cursor_type, methods);
    luaL_newlib(L, functions);
    return 1;
}
