/* Likelihoods, tests and template scans. perigee.stats.model builds on these. */
#include <string.h>

#include <gsl/gsl_cdf.h>

#include "core/core/binding.h"
#include "core/random.h"
#include "stats/fit.h"
#include "stats/postfit.h"
#include "stats/templates.h"
#include "stats/toys.h"

#define LIKELIHOOD "perigee.likelihood"

static double *new_numbers(lua_State *L, size_t count) {
    return lua_newuserdatauv(L, count * sizeof(double), 0);
}

static const double *check_sized(lua_State *L, int index, size_t size) {
    size_t count;
    const double *values = peri_check_numbers(L, index, &count);
    luaL_argcheck(L, count == size, index, "the list has the wrong length");
    for (size_t i = 0; i < count; i++)
        luaL_argcheck(L, isfinite(values[i]), index, "the list holds a number that is not finite");
    return values;
}

static void add_parameter(lua_State *L, peri_likelihood *model) {
    static const char *const constraints[] = {"free", "gaussian", "poisson", NULL};
    const peri_parameter parameter = {
        peri_number_field(L, -1, "start", 0),
        peri_number_field(L, -1, "low", -INFINITY),
        peri_number_field(L, -1, "high", INFINITY),
        peri_flag_field(L, -1, "fixed", false),
        (peri_constraint)peri_choice_field(L, -1, "constraint", constraints),
        peri_number_field(L, -1, "width", 1)};
    peri_parameter *added = peri_push(&model->parameters);
    if (!added)
        luaL_error(L, "out of memory");
    else
        *added = parameter;
}

static void add_modifier(lua_State *L, peri_likelihood *model) {
    static const char *const effects[] = {"factor", "norm", "shape", NULL};
    const peri_modifier modifier = {
        .parameter = (size_t)peri_integer_field(L, -1, "parameter", 0) - 1,
        .effect = (peri_effect)peri_choice_field(L, -1, "effect", effects),
        .up = peri_number_field(L, -1, "up", 0),
        .down = peri_number_field(L, -1, "down", 0)};
    PERI_TRY(L, peri_likelihood_add_modifier, model, modifier);
}

static void add_each(lua_State *L, int list, peri_likelihood *model,
                     void (*add)(lua_State *, peri_likelihood *)) {
    for (lua_Integer i = 1; lua_rawgeti(L, list, i) == LUA_TTABLE; i++) {
        add(L, model);
        lua_pop(L, 1);
    }
    lua_pop(L, 1);
}

static void add_yield(lua_State *L, peri_likelihood *model) {
    PERI_TRY(L, peri_likelihood_add_yield, model, (size_t)peri_integer_field(L, -1, "bin", 0) - 1,
             peri_number_field(L, -1, "nominal", 0), peri_flag_field(L, -1, "templated", false));
    add_each(L, lua_gettop(L), model, add_modifier);
}

/* (parameters, yields, poi). A yield lists its modifiers. Indices count from 1. */
static int stats_likelihood(lua_State *L) {
    luaL_checktype(L, 1, LUA_TTABLE);
    luaL_checktype(L, 2, LUA_TTABLE);
    const size_t poi = (size_t)luaL_checkinteger(L, 3) - 1;
    peri_likelihood *model = peri_new_userdata(L, LIKELIHOOD, sizeof *model);
    add_each(L, 1, model, add_parameter);
    add_each(L, 2, model, add_yield);
    PERI_TRY(L, peri_likelihood_finish, model, poi);
    return 1;
}

/* Also fixes the number of arguments, since checks of lists leave values above them. */
static peri_likelihood *check_model(lua_State *L) {
    peri_likelihood *model = luaL_checkudata(L, 1, LIKELIHOOD);
    luaL_argcheck(L, model->scratch, 1, "the likelihood is closed");
    lua_settop(L, 5);
    model->doubts = (peri_doubts){0};
    return model;
}

static const double *check_data(lua_State *L, const peri_likelihood *model) {
    return check_sized(L, 2, peri_data_size(model));
}

static int likelihood_gc(lua_State *L) {
    peri_likelihood_free(luaL_checkudata(L, 1, LIKELIHOOD));
    return 0;
}

static int likelihood_expected(lua_State *L) {
    peri_likelihood *model = check_model(L);
    const double *values = check_sized(L, 2, model->parameters.count);
    double *data = new_numbers(L, peri_data_size(model));
    peri_expected_data(model, values, data);
    peri_push_numbers(L, data, peri_data_size(model));
    return 1;
}

/* (expected, seed, index) */
static int likelihood_throw(lua_State *L) {
    const peri_likelihood *model = check_model(L);
    const uint64_t key =
        peri_key((uint64_t)luaL_checkinteger(L, 3), (uint64_t)luaL_checkinteger(L, 4));
    double *data = new_numbers(L, peri_data_size(model));
    peri_throw_data(model, check_data(L, model), key, data);
    peri_push_numbers(L, data, peri_data_size(model));
    return 1;
}

/* (data [, mu]) gives -log L and the values; without mu, also their errors. */
static int likelihood_fit(lua_State *L) {
    peri_likelihood *model = check_model(L);
    const size_t n = model->parameters.count;
    const double mu = luaL_optnumber(L, 3, PERI_FLOATING), *data = check_data(L, model);
    double nll, *values = new_numbers(L, 2 * n);
    peri_start_values(model, values);
    PERI_TRY(L, peri_fit, model, data, mu, values, &nll);
    lua_pushnumber(L, nll);
    peri_push_numbers(L, values, n);
    if (!isnan(mu))
        return 2;
    peri_fit_errors(model, data, values, values + n);
    peri_push_numbers(L, values + n, n);
    return 3;
}

/* (values) gives each yield as { value, the slope in each of its modifiers' parameters... }. */
static int likelihood_slopes(lua_State *L) {
    peri_likelihood *model = check_model(L);
    const double *values = check_sized(L, 2, model->parameters.count);
    double *found = new_numbers(L, 1 + model->modifiers.count);
    lua_newtable(L);
    for (size_t i = 0; i < model->yields.count; i++) {
        const peri_yield *yield = &model->yields.items[i];
        found[0] = peri_yield_slopes(model, yield, values, found + 1);
        peri_push_numbers(L, found, 1 + yield->modifier_count);
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
    return 1;
}

/* From a set of the parameters' indices. */
static bool *check_held(lua_State *L, int index, const peri_likelihood *model) {
    luaL_checktype(L, index, LUA_TTABLE);
    bool *held = lua_newuserdatauv(L, model->parameters.count * sizeof *held, 0);
    for (size_t i = 0; i < model->parameters.count; i++) {
        held[i] = lua_rawgeti(L, index, (lua_Integer)i + 1) != LUA_TNIL;
        lua_pop(L, 1);
    }
    return held;
}

/* (data, values, held) gives -log L and the values at the nearest minimum, or nothing. */
static int likelihood_refit(lua_State *L) {
    peri_likelihood *model = check_model(L);
    const size_t n = model->parameters.count;
    double nll, *values = new_numbers(L, n);
    memcpy(values, check_sized(L, 3, n), n * sizeof *values);
    if (!peri_refit(model, check_data(L, model), check_held(L, 4, model), values, &nll))
        return 0;
    lua_pushnumber(L, nll);
    peri_push_numbers(L, values, n);
    return 2;
}

/* It raises no error, since the model is not as it should be while this runs. */
static void read_slopes(void *context, size_t index, double *slopes) {
    lua_State *L = context;
    const peri_likelihood *model = lua_touserdata(L, 1);
    if (lua_rawgeti(L, 5, (lua_Integer)index + 1) == LUA_TTABLE)
        for (lua_pushnil(L); lua_next(L, -2); lua_pop(L, 1)) {
            const size_t parameter = (size_t)lua_tointeger(L, -2) - 1;
            if (parameter < model->parameters.count)
                slopes[parameter] = lua_tonumber(L, -1);
        }
    lua_pop(L, 1);
}

/* (data, values, held, quantities), each a table of slopes by parameter, gives their variances; or
 * nothing if the curvature is not positive. */
static int likelihood_propagate(lua_State *L) {
    peri_likelihood *model = check_model(L);
    luaL_checktype(L, 5, LUA_TTABLE);
    const size_t count = lua_rawlen(L, 5);
    const double *data = check_data(L, model), *values = check_sized(L, 3, model->parameters.count);
    double *variances = new_numbers(L, count);
    if (!peri_propagate(model, data, check_held(L, 4, model), values, read_slopes, L, count,
                        variances))
        return 0;
    peri_push_numbers(L, variances, count);
    return 1;
}

/* A count of zero means no toys. */
static peri_toys check_toys(lua_State *L, int index) {
    const lua_Integer count = luaL_optinteger(L, index, 0);
    luaL_argcheck(L, count >= 0 && count <= 100000000, index, "toys must number from 0 to 1e8");
    return (peri_toys){.count = (size_t)count, .seed = (uint64_t)luaL_optinteger(L, index + 1, 0)};
}

static void set_toy_counts(lua_State *L, const peri_toys *toys) {
    if (toys->count > 0) {
        peri_set_integer(L, "toys", (lua_Integer)toys->thrown);
        peri_set_integer(L, "failed", (lua_Integer)toys->failed);
    }
}

typedef bool by_formula(peri_likelihood *, const double *, double, peri_banded *, peri_error *);
typedef bool by_toys(peri_likelihood *, const double *, double, peri_toys *, peri_banded *,
                     peri_error *);

static void push_banded(lua_State *L, const peri_banded *banded) {
    lua_newtable(L);
    if (!isnan(banded->observed))
        peri_set_number(L, "observed", banded->observed);
    peri_push_numbers(L, banded->expected, PERI_BANDS);
    lua_setfield(L, -2, "expected");
}

/* (data, number [, toys, seed]) gives the result, and its support in toys. */
static int push_test(lua_State *L, by_formula *formula, by_toys *with_toys) {
    peri_likelihood *model = check_model(L);
    peri_toys toys = check_toys(L, 4);
    const double x = luaL_checknumber(L, 3), *data = check_data(L, model);
    luaL_argcheck(L, x >= 0 && isfinite(x), 3, "it must be finite, and not negative");
    peri_banded result;
    if (toys.count)
        PERI_TRY(L, with_toys, model, data, x, &toys, &result);
    else
        PERI_TRY(L, formula, model, data, x, &result);
    push_banded(L, &result);
    set_toy_counts(L, &toys);
    if (toys.count == 0)
        return 1;
    push_banded(L, &toys.support);
    return 2;
}

static int likelihood_cls(lua_State *L) {
    return push_test(L, peri_asymptotic_cls, peri_toy_cls);
}

static int likelihood_limit(lua_State *L) {
    return push_test(L, peri_asymptotic_limit, peri_toy_limit);
}

/* (data [, toys, seed]) */
static int likelihood_discovery(lua_State *L) {
    peri_likelihood *model = check_model(L);
    peri_toys toys = check_toys(L, 3);
    const double *data = check_data(L, model);
    double q, p, *values = new_numbers(L, model->parameters.count);
    peri_start_values(model, values);
    PERI_TRY(L, peri_discovery_statistic, model, data, values, &q);
    p = gsl_cdf_ugaussian_Q(sqrt(q));
    if (toys.count)
        PERI_TRY(L, peri_toy_p_value, model, data, &toys, &p);
    lua_newtable(L);
    peri_set_number(L, "p", p);
    peri_set_number(L, "significance", toys.count ? fmax(gsl_cdf_ugaussian_Qinv(p), 0) : sqrt(q));
    set_toy_counts(L, &toys);
    return 1;
}

/* (data, number) */
static int push_sensitivity(lua_State *L, bool (*find)(peri_likelihood *, const double *, double,
                                                       double *, peri_error *)) {
    peri_likelihood *model = check_model(L);
    const double x = luaL_checknumber(L, 3);
    luaL_argcheck(L, x > 0 && isfinite(x), 3, "it must be finite and positive");
    double result;
    PERI_TRY(L, find, model, check_data(L, model), x, &result);
    lua_pushnumber(L, result);
    return 1;
}

static int likelihood_significance(lua_State *L) {
    return push_sensitivity(L, peri_expected_significance);
}

static int likelihood_exposure_for(lua_State *L) {
    return push_sensitivity(L, peri_exposure_for);
}

/* (data, templates [, hurried]), the templates end to end in one list. */
static int likelihood_scan(lua_State *L) {
    peri_likelihood *model = check_model(L);
    size_t size;
    const double *data = check_data(L, model), *templates = peri_check_numbers(L, 3, &size);
    luaL_argcheck(L, size % model->bins == 0, 3, "a template has the wrong length");
    double *nll = new_numbers(L, size / model->bins);
    peri_error error;
    model->hurried = lua_toboolean(L, 4);
    const bool ok = peri_scan_templates(model, data, templates, size / model->bins, nll, &error);
    model->hurried = false;
    if (!ok)
        return peri_raise(L, &error);
    peri_push_numbers(L, nll, size / model->bins);
    return 1;
}

/* What the last fit, test or scan has met. */
static int likelihood_doubts(lua_State *L) {
    const peri_likelihood *model = luaL_checkudata(L, 1, LIKELIHOOD);
    lua_newtable(L);
    peri_set_flag(L, "several_minima", model->doubts.several_minima);
    peri_set_flag(L, "cut_short", model->doubts.cut_short);
    peri_set_flag(L, "wavering", model->doubts.wavering);
    return 1;
}

/* (x, nll) */
static int stats_interval(lua_State *L) {
    lua_settop(L, 2);
    size_t count;
    const double *nll = peri_check_numbers(L, 2, &count);
    peri_scan_result interval;
    if (!peri_scan_interval(check_sized(L, 1, count), nll, count, &interval))
        return 0;
    lua_newtable(L);
    peri_set_number(L, "best", interval.best);
    peri_set_number(L, "low", interval.low);
    peri_set_number(L, "high", interval.high);
    peri_set_flag(L, "closed", interval.closed);
    return 1;
}

static int stats_morph(lua_State *L) {
    const double share = luaL_checknumber(L, 4);
    luaL_argcheck(L, share >= 0 && share <= 1, 4, "the share must lie from 0 to 1");
    size_t bins;
    const double *first = peri_check_numbers(L, 2, &bins), *second = check_sized(L, 3, bins);
    const double *edges = check_sized(L, 1, bins + 1);
    luaL_argcheck(L, bins > 0, 2, "there are no bins");
    for (size_t i = 0; i < bins; i++)
        luaL_argcheck(L, edges[i] < edges[i + 1], 1, "the edges must rise");
    double *result = new_numbers(L, bins);
    PERI_TRY(L, peri_morph, edges, bins, first, second, share, result);
    peri_push_numbers(L, result, bins);
    return 1;
}

static int stats_significance(lua_State *L) {
    const double signal = luaL_checknumber(L, 1), background = luaL_checknumber(L, 2);
    lua_pushnumber(L, peri_counting_significance(signal, background, luaL_optnumber(L, 3, 0)));
    return 1;
}

int luaopen_perigee_core_stats(lua_State *L) {
    peri_new_type(L, LIKELIHOOD,
                  PERI_FUNCTIONS({"__gc", likelihood_gc}, {"expected", likelihood_expected},
                                 {"throw", likelihood_throw}, {"fit", likelihood_fit},
                                 {"slopes", likelihood_slopes}, {"refit", likelihood_refit},
                                 {"propagate", likelihood_propagate}, {"cls", likelihood_cls},
                                 {"limit", likelihood_limit}, {"discovery", likelihood_discovery},
                                 {"significance", likelihood_significance},
                                 {"exposure_for", likelihood_exposure_for},
                                 {"scan", likelihood_scan}, {"doubts", likelihood_doubts}));
    return peri_new_module(L, PERI_FUNCTIONS({"likelihood", stats_likelihood},
                                             {"interval", stats_interval}, {"morph", stats_morph},
                                             {"significance", stats_significance}));
}
