/* A detector as a userdata, whose first member is the engine's pointer. */
#include "detector/detector.h"
#include "core/detector/card.h"
#include "core/kinematics/view.h"

static const char type_name[] = "perigee.detector";

typedef struct detector_data {
    peri_detector *detector;
    peri_event event;
    peri_warnings warnings;
} detector_data;

static detector_data *check_detector(lua_State *L) {
    detector_data *data = luaL_checkudata(L, 1, type_name);
    luaL_argcheck(L, data->detector, 1, "the detector is closed");
    return data;
}

static peri_batch *check_own_batch(lua_State *L) {
    peri_batch *batch = peri_check_view(L, 2)->batch;
    luaL_argcheck(L, !batch->load, 2, "a store cannot be added to");
    return batch;
}

static int detector_free(lua_State *L) {
    detector_data *data = luaL_checkudata(L, 1, type_name);
    peri_detector_free(data->detector);
    data->detector = NULL;
    peri_event_free(&data->event);
    return 0;
}

static int detector_declare(lua_State *L) {
    PERI_TRY(L, peri_detector_declare, check_detector(L)->detector, check_own_batch(L));
    return 0;
}

/* detector:simulate(view, particles, key): appends an event of final particles, each a
 * four-vector with a `pdg`. */
static int detector_simulate(lua_State *L) {
    detector_data *data = check_detector(L);
    peri_event *event = &data->event;
    const lua_Integer key = luaL_checkinteger(L, 4);
    luaL_checktype(L, 3, LUA_TTABLE);
    peri_event_clear(event);
    event->number = key;
    for (lua_Integer i = 1; lua_rawgeti(L, 3, i) != LUA_TNIL; i++, lua_pop(L, 2)) {
        const peri_p4 p = peri_check_p4(L, lua_gettop(L));
        lua_getfield(L, -1, "pdg");
        const int32_t pdg = (int32_t)luaL_checkinteger(L, -1);
        peri_particle *particle = peri_push(&event->particles);
        if (!particle)
            return luaL_error(L, "out of memory");
        *particle = (peri_particle){p, peri_p4_mass(p), pdg, .status = PERI_STATUS_FINAL};
        event->parton_level |= peri_pdg_is_parton(pdg);
    }
    PERI_TRY(L, peri_detector_simulate, check_detector(L)->detector, event, (uint64_t)key,
             check_own_batch(L), &data->warnings);
    return 0;
}

static int detector_warnings(lua_State *L) {
    peri_push_warnings(L, &check_detector(L)->warnings);
    return 1;
}

/* new(card, { bulky =, fiducial =, stable = }) */
static int detector_new(lua_State *L) {
    luaL_checktype(L, 2, LUA_TTABLE);
    const peri_details details = {peri_flag_field(L, 2, "bulky", false),
                                  peri_flag_field(L, 2, "fiducial", false),
                                  peri_flag_field(L, 2, "stable", false)};
    peri_card card = {0};
    peri_check_card(L, 1, &card);
    detector_data *data = peri_new_userdata(L, type_name, sizeof *data);
    data->detector = PERI_TRY(L, peri_detector_new, &card, details);
    return 1;
}

int luaopen_perigee_core_detector(lua_State *L) {
    peri_new_type(L, type_name,
                  PERI_FUNCTIONS({"__gc", detector_free}, {"declare", detector_declare},
                                 {"simulate", detector_simulate}, {"warnings", detector_warnings}));
    return peri_new_module(L, PERI_FUNCTIONS({"new", detector_new}));
}
