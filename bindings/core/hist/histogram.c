/* Histograms that Lua owns, and books, whose histograms it may read. */
#include "core/hist/histogram.h"

#include <gsl/gsl_cdf.h>

#include "hist/interval.h"

static const char histogram_type[] = "perigee.histogram", book_type[] = "perigee.book";

/* A book's histogram keeps the book alive as its user value. */
typedef struct handle {
    peri_histogram *histogram;
    bool owned;
} handle;

static peri_histogram *check_histogram(lua_State *L, int index) {
    return ((handle *)luaL_checkudata(L, index, histogram_type))->histogram;
}

int peri_check_axes(lua_State *L, int index, peri_axis axes[2]) {
    const int n_axes = lua_isnoneornil(L, index) ? 0 : lua_isnoneornil(L, index + 1) ? 1 : 2;
    for (int i = 0; i < n_axes; i++) {
        size_t n_edges;
        axes[i].edges = peri_check_numbers(L, index + i, &n_edges);
        axes[i].n_bins = n_edges - 1;
    }
    return n_axes;
}

/* new(x edges, y edges) */
static int histogram_new(lua_State *L) {
    peri_axis axes[2];
    luaL_checktype(L, 1, LUA_TTABLE);
    const int n_axes = peri_check_axes(L, 1, axes);
    handle *made = peri_new_userdata(L, histogram_type, sizeof *made);
    *made = (handle){PERI_TRY(L, peri_histogram_new, n_axes, axes, 1), true};
    return 1;
}

static int histogram_free(lua_State *L) {
    handle *held = lua_touserdata(L, 1);
    if (held->owned)
        peri_histogram_free(held->histogram);
    lua_pushnil(L);
    lua_setmetatable(L, 1);
    return 0;
}

/* fill(x [, y] [, weight]) */
static int histogram_fill(lua_State *L) {
    peri_histogram *histogram = check_histogram(L, 1);
    luaL_argcheck(L, histogram->n_weights == 1, 1, "it has several weights");
    const double x = luaL_checknumber(L, 2),
                 y = histogram->n_axes == 2 ? luaL_checknumber(L, 3) : 0;
    const double weight = luaL_optnumber(L, 2 + histogram->n_axes, 1);
    const uint32_t cell = isfinite(weight) ? peri_histogram_cell(histogram, x, y) : PERI_NAN_CELL;
    peri_histogram_fill_cell(histogram, cell, x, y, &weight, 1);
    return 0;
}

static int histogram_add(lua_State *L) {
    luaL_argcheck(L, check_histogram(L, 2)->n_axes > 0, 2, "a counter cannot be added");
    PERI_TRY(L, peri_histogram_add, check_histogram(L, 1), check_histogram(L, 2));
    return 0;
}

static int histogram_scale(lua_State *L) {
    peri_histogram_scale(check_histogram(L, 1), luaL_checknumber(L, 2));
    return 0;
}

static const char *const sum_names[] = {"values",  "variances", "sum_wx",  "sum_wx2", "sum_wy",
                                        "sum_wy2", "sum_wxy",   "entries", NULL};

/* set(name, a number for each cell in one list [, how many fills were NaN]) */
static int histogram_set(lua_State *L) {
    peri_histogram *histogram = check_histogram(L, 1);
    const int sum = luaL_checkoption(L, 2, NULL, sum_names);
    histogram->nan_fills = (uint64_t)luaL_optinteger(L, 4, (lua_Integer)histogram->nan_fills);
    size_t count;
    const double *numbers = peri_check_numbers(L, 3, &count);
    if (count != histogram->n_cells || histogram->n_weights != 1 ||
        (sum <= PERI_SUM_WXY && (size_t)sum >= histogram->n_sums))
        return luaL_error(L, "the %s of a histogram do not fit its axes", sum_names[sum]);
    for (size_t cell = 0; cell < count; cell++)
        if (sum <= PERI_SUM_WXY)
            histogram->sums[cell * histogram->n_sums + (size_t)sum] = numbers[cell];
        else
            histogram->entries[cell] = (uint64_t)fmin(fmax(numbers[cell], 0), 0x1p62);
    return 0;
}

/* sums(name [, weight]): one number a cell, flow bins included, in a list of lists for two axes */
static int histogram_sums(lua_State *L) {
    const peri_histogram *histogram = check_histogram(L, 1);
    const int sum = luaL_checkoption(L, 2, NULL, sum_names);
    const size_t weight = (size_t)luaL_optinteger(L, 3, 1) - 1;
    luaL_argcheck(L, weight < histogram->n_weights, 3, "no such weight");
    if (sum <= PERI_SUM_WXY && (size_t)sum >= histogram->n_sums)
        return 0;
    const bool nested = histogram->n_axes == 2;
    const size_t row = nested ? histogram->axes[1].n_bins + 2 : histogram->n_cells;
    if (nested)
        lua_newtable(L);
    for (size_t first = 0, n_rows = 0; first < histogram->n_cells; first += row) {
        lua_createtable(L, (int)row, 0);
        for (size_t i = 0; i < row; i++) {
            if (sum > PERI_SUM_WXY)
                lua_pushinteger(L, (lua_Integer)histogram->entries[first + i]);
            else
                lua_pushnumber(L, peri_histogram_sum(histogram, first + i, (peri_sum)sum, weight));
            lua_rawseti(L, -2, (lua_Integer)i + 1);
        }
        if (nested)
            lua_rawseti(L, -2, (lua_Integer)++n_rows);
    }
    return 1;
}

static int histogram_nan(lua_State *L) {
    lua_pushinteger(L, (lua_Integer)check_histogram(L, 1)->nan_fills);
    return 1;
}

peri_book *peri_check_book(lua_State *L, int index) {
    return *(peri_book **)luaL_checkudata(L, index, book_type);
}

static int book_new(lua_State *L) {
    const lua_Integer n_weights = luaL_checkinteger(L, 1);
    luaL_argcheck(L, n_weights >= 1 && n_weights <= PERI_MAX_BINS, 1, "too few or many weights");
    peri_book **book = peri_new_userdata(L, book_type, sizeof(void *));
    *book = peri_book_new((size_t)n_weights);
    return *book ? 1 : luaL_error(L, "out of memory");
}

static int book_free(lua_State *L) {
    peri_book_free(peri_check_book(L, 1));
    lua_pushnil(L);
    lua_setmetatable(L, 1);
    return 0;
}

/* histogram(name [, x edges [, y edges]]): an empty one if nothing has filled it */
static int book_histogram(lua_State *L) {
    peri_book *book = peri_check_book(L, 1);
    const char *name = luaL_checkstring(L, 2);
    peri_axis axes[2];
    const int n_axes = peri_check_axes(L, 3, axes);
    const peri_page *page = PERI_TRY(L, peri_book_page, book, name, n_axes, axes, book->n_weights);
    ((handle *)peri_new_userdata(L, histogram_type, sizeof(handle)))->histogram = page->histogram;
    lua_pushvalue(L, 1);
    lua_setiuservalue(L, -2, 1);
    return 1;
}

/* interval(passed, its variance, failed, its variance) -> low, high */
static int interval(lua_State *L) {
    const peri_limits found =
        peri_efficiency_interval((peri_count){luaL_checknumber(L, 1), luaL_checknumber(L, 2)},
                                 (peri_count){luaL_checknumber(L, 3), luaL_checknumber(L, 4)});
    lua_pushnumber(L, found.low);
    lua_pushnumber(L, found.high);
    return 2;
}

/* chi2_tail(chi2, degrees of freedom) -> the chance of a larger one */
static int chi2_tail(lua_State *L) {
    lua_pushnumber(L, gsl_cdf_chisq_Q(luaL_checknumber(L, 1), luaL_checknumber(L, 2)));
    return 1;
}

int luaopen_perigee_core_histogram(lua_State *L) {
    peri_new_type(L, histogram_type,
                  PERI_FUNCTIONS({"__gc", histogram_free}, {"fill", histogram_fill},
                                 {"add", histogram_add}, {"scale", histogram_scale},
                                 {"sums", histogram_sums}, {"set", histogram_set},
                                 {"nan", histogram_nan}));
    peri_new_type(L, book_type, PERI_FUNCTIONS({"__gc", book_free}, {"histogram", book_histogram}));
    peri_new_module(L, PERI_FUNCTIONS({"new", histogram_new}, {"book", book_new},
                                      {"interval", interval}, {"chi2_tail", chi2_tail}));
    peri_set_integer(L, "max_bins", PERI_MAX_BINS);
    return 1;
}
