/* Single events as text, for writing a selection out. */
#include <stdlib.h>

#include "core/kinematics/view.h"
#include "io/hepmc_writer.h"
#include "io/lhco_writer.h"
#include "io/pack.h"

static const char type_name[] = "perigee.event_writer";

typedef struct event_writer {
    peri_hepmc_writer *hepmc;
    peri_text text, spare;
} event_writer;

static int event_writer_free(lua_State *L) {
    event_writer *self = lua_touserdata(L, 1);
    peri_hepmc_writer_free(self->hepmc);
    free(self->text.items);
    free(self->spare.items);
    return 0;
}

/* new(weight names) */
static int event_writer_new(lua_State *L) {
    const char **names = peri_check_strings(L, 1);
    event_writer *self = peri_new_userdata(L, type_name, sizeof *self);
    self->hepmc = peri_hepmc_writer_new(lua_rawlen(L, 1), names);
    return self->hepmc ? 1 : luaL_error(L, "out of memory");
}

static event_writer *check_event_writer(lua_State *L) {
    event_writer *self = luaL_checkudata(L, 1, type_name);
    self->text.count = 0;
    return self;
}

static int push_text(lua_State *L, const event_writer *self, bool good, const peri_error *error) {
    if (!good)
        return peri_raise(L, error);
    lua_pushlstring(L, self->text.items, self->text.count);
    return 1;
}

static int event_writer_hepmc_header(lua_State *L) {
    lua_pushstring(L, peri_hepmc_header(check_event_writer(L)->hepmc));
    return 1;
}

/* hepmc(view, event, weights, cross section or nil) */
static int event_writer_hepmc(lua_State *L) {
    event_writer *self = check_event_writer(L);
    peri_view *view = peri_check_view(L, 2);
    const double xsec = luaL_optnumber(L, 5, NAN);
    peri_event event = *peri_view_particles(L, view, peri_check_event(L, view, 3));
    event.weights.items = peri_check_numbers(L, 4, &event.weights.count);
    event.xsec = xsec;
    event.xsec_error = 0;
    peri_error error;
    return push_text(L, self, peri_hepmc_append(self->hepmc, &event, &self->text, &error), &error);
}

/* lhco(view, event) */
static int event_writer_lhco(lua_State *L) {
    event_writer *self = check_event_writer(L);
    const peri_view *view = peri_check_view(L, 2);
    const size_t event = peri_check_event(L, view, 3);
    peri_error error;
    const double weight = peri_batch_weight(view->batch, event);
    return push_text(L, self, peri_lhco_append(view->batch, event, weight, &self->text, &error),
                     &error);
}

/* pack(text, path): compressed as the path's ending asks */
static int event_writer_pack(lua_State *L) {
    event_writer *self = check_event_writer(L);
    size_t size;
    const char *bytes = luaL_checklstring(L, 2, &size);
    const peri_packing packing = peri_packing_of(luaL_checkstring(L, 3));
    peri_error error = {"out of memory"};
    const bool good = peri_text_append(&self->text, bytes, size) &&
                      peri_pack(packing, &self->text, &self->spare, &error);
    return push_text(L, self, good, &error);
}

int luaopen_perigee_core_extract(lua_State *L) {
    peri_new_type(L, type_name,
                  PERI_FUNCTIONS({"__gc", event_writer_free},
                                 {"hepmc_header", event_writer_hepmc_header},
                                 {"hepmc", event_writer_hepmc}, {"lhco", event_writer_lhco},
                                 {"pack", event_writer_pack}));
    peri_new_module(L, PERI_FUNCTIONS({"new", event_writer_new}));
    peri_set_string(L, "hepmc_footer", PERI_HEPMC_FOOTER);
    peri_set_string(L, "lhco_header", PERI_LHCO_HEADER);
    return 1;
}
