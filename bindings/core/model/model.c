#include "core/model/model.h"

#include <math.h>
#include <stdlib.h>

#include "model/constants.h"

static const char pdf_type[] = "perigee.pdf";
static const char *const reactions[] = {"pair", "ttbar", "single", NULL};

static const peri_leptoquark *check_leptoquark(lua_State *L, int index) {
    const peri_leptoquark *state = peri_leptoquark_named(luaL_checkstring(L, index));
    luaL_argcheck(L, state, index, "no such state");
    return state;
}

peri_couplings peri_check_couplings(lua_State *L, int index) {
    luaL_checktype(L, index, LUA_TTABLE);
    return (peri_couplings){
        {peri_number_field(L, index, "gL_quark", 0), peri_number_field(L, index, "gR_quark", 0)},
        {peri_number_field(L, index, "gL_lepton", 0), peri_number_field(L, index, "gR_lepton", 0)},
        peri_number_field(L, index, "f", 1)};
}

peri_process peri_check_process(lua_State *L, int index) {
    static const char *const scales[] = {"mt", "shat", "fixed", NULL};
    static const char *const channels[] = {"all", "gg", "qq", NULL};
    luaL_checktype(L, index, LUA_TTABLE);
    const int channel = peri_choice_field(L, index, "channel", channels);
    return (peri_process){.reaction = peri_choice_field(L, index, "reaction", reactions),
                          .mass = peri_number_field(L, index, "mass", 0),
                          .sqrts = peri_number_field(L, index, "sqrts", 0),
                          .alpha_s = peri_number_field(L, index, "alpha_s", 0),
                          .scale = peri_choice_field(L, index, "scale", scales),
                          .fixed_scale = peri_number_field(L, index, "fixed_scale", 0),
                          .mu_r = peri_number_field(L, index, "mu_r", 1),
                          .mu_f = peri_number_field(L, index, "mu_f", 1),
                          .pt_min = peri_number_field(L, index, "pt_min", 0),
                          .pt_max = peri_number_field(L, index, "pt_max", INFINITY),
                          .without_gg = channel == 2,
                          .without_qq = channel == 1,
                          .bias = peri_number_field(L, index, "bias", 0)};
}

static int model_states(lua_State *L) {
    lua_newtable(L);
    for (int i = 0; i < PERI_N_LEPTOQUARKS; i++) {
        const peri_leptoquark *state = &peri_leptoquarks[i];
        lua_newtable(L);
        peri_set_string(L, "name", state->name);
        peri_set_string(L, "multiplet", state->multiplet);
        peri_set_integer(L, "pdg", state->pdg);
        peri_set_integer(L, "colour", state->pdg > 0 ? 3 : -3);
        peri_set_number(L, "isospin", state->twice_isospin / 2.0);
        peri_set_number(L, "hypercharge", state->six_hypercharge / 6.0);
        peri_set_number(L, "charge", peri_leptoquark_charge(state) / 3.0);
        peri_set_flag(L, "derivative", state->derivative);
        lua_rawseti(L, -2, i + 1);
    }
    return 1;
}

static int model_decays(lua_State *L) {
    const peri_leptoquark *state = check_leptoquark(L, 1);
    const peri_couplings couplings = peri_check_couplings(L, 3);
    peri_mode modes[PERI_MAX_MODES];
    const size_t count = peri_leptoquark_modes(state, luaL_checknumber(L, 2), &couplings, modes);
    const int sign = state->pdg > 0 ? 1 : -1;
    lua_newtable(L);
    for (size_t i = 0; i < count; i++) {
        lua_newtable(L);
        peri_set_string(L, "mode", modes[i].name);
        peri_set_number(L, "width", modes[i].width);
        peri_set_number(L, "br", modes[i].br);
        peri_set_integer(L, "quark", sign * modes[i].quark);
        peri_set_integer(L, "lepton", sign * modes[i].lepton);
        peri_set_number(L, "lambda_left", modes[i].lambda[PERI_LEFT]);
        peri_set_number(L, "lambda_right", modes[i].lambda[PERI_RIGHT]);
        peri_set_number(L, "helicity", modes[i].width > 0 ? sign * (2 * modes[i].positive - 1) : 0);
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
    return 1;
}

static int model_pdf(lua_State *L) {
    const char *path = luaL_checkstring(L, 1);
    peri_pdf **pdf = peri_new_userdata(L, pdf_type, sizeof(void *));
    *pdf = PERI_TRY(L, peri_pdf_read, path);
    return 1;
}

static const peri_pdf *check_pdf(lua_State *L, int index) {
    return peri_check_handle(L, index, pdf_type, "the densities are closed");
}

static int pdf_free(lua_State *L) {
    peri_pdf_free(peri_take_handle(L, pdf_type));
    return 0;
}

static int pdf_xf(lua_State *L) {
    const peri_pdf *pdf = check_pdf(L, 1);
    const lua_Integer code = luaL_checkinteger(L, 2), flavour = code == PERI_PDG_GLUON ? 0 : code;
    const double x = luaL_checknumber(L, 3), q = luaL_checknumber(L, 4);
    luaL_argcheck(L, flavour >= -PERI_PDF_GLUON && flavour <= PERI_PDF_GLUON, 2,
                  "the flavours are -5 to 5, and 21");
    luaL_argcheck(L, x > 0 && x <= 1, 3, "x must lie in (0, 1]");
    luaL_argcheck(L, q > 0, 4, "the scale must be positive");
    double xf[PERI_PDF_FLAVOURS];
    peri_pdf_at(pdf, log(x), log(q), xf);
    lua_pushnumber(L, xf[flavour + PERI_PDF_GLUON]);
    return 1;
}

static int push_xsec(lua_State *L, const double xsec[2]) {
    lua_pushnumber(L, xsec[0]);
    lua_pushnumber(L, xsec[1]);
    return 2;
}

static int model_xsec(lua_State *L) {
    peri_process process = peri_check_process(L, 1);
    process.pdf = check_pdf(L, 2);
    double xsec[2];
    PERI_TRY(L, peri_process_xsec, &process, xsec, xsec + 1);
    return push_xsec(L, xsec);
}

static int model_nnlo(lua_State *L) {
    double xsec[2];
    PERI_TRY(L, peri_leptoquark_nnlo, luaL_checknumber(L, 1), luaL_checknumber(L, 2), xsec,
             xsec + 1);
    return push_xsec(L, xsec);
}

static int model_partonic(lua_State *L) {
    static const char *const initials[] = {"gg", "qq", "bg", NULL};
    const peri_reaction reaction = luaL_checkoption(L, 1, NULL, reactions);
    const peri_initial initial = luaL_checkoption(L, 2, NULL, initials);
    const double mass = luaL_checknumber(L, 3), shat = luaL_checknumber(L, 4);
    lua_pushnumber(L, lua_isnoneornil(L, 5) ? peri_partonic_total(reaction, initial, mass, shat)
                                            : peri_partonic_dcos(reaction, initial, mass, shat,
                                                                 luaL_checknumber(L, 5)));
    return 1;
}

static int model_alpha_s(lua_State *L) {
    lua_pushnumber(L, peri_alpha_s(luaL_checknumber(L, 1), luaL_checknumber(L, 2)));
    return 1;
}

int luaopen_perigee_core_model(lua_State *L) {
    peri_new_type(L, pdf_type, PERI_FUNCTIONS({"xf", pdf_xf}, {"__gc", pdf_free}));
    peri_new_module(L,
                    PERI_FUNCTIONS({"states", model_states}, {"decays", model_decays},
                                   {"pdf", model_pdf}, {"xsec", model_xsec}, {"nnlo", model_nnlo},
                                   {"partonic", model_partonic}, {"alpha_s", model_alpha_s}));
    lua_newtable(L);
    peri_set_number(L, "top", PERI_TOP_MASS);
    peri_set_number(L, "W", PERI_W_MASS);
    peri_set_number(L, "b", PERI_BOTTOM_MASS);
    peri_set_number(L, "tau", PERI_TAU_MASS);
    lua_setfield(L, -2, "masses");
    return 1;
}
