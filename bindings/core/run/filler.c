/* Fillers: how an analysis fills its histograms and cutflow rows. */
#include "core/run/filler.h"

#include "core/hist/histogram.h"
#include "core/kinematics/selection.h"

static const char type_name[] = "histogram";

peri_filler *peri_check_filler(lua_State *L, int index) {
    peri_filler *filler = peri_check_branded(L, index, type_name);
    if (!filler->worker->engine.journal)
        luaL_error(L, "this histogram was kept from an earlier run, and cannot be filled");
    return filler;
}

static uint32_t event_in_hand(lua_State *L, const peri_filler *filler) {
    if (!filler->worker->event)
        luaL_error(L, "histograms are filled only while an event is in hand");
    return filler->worker->event - 1;
}

static void set_fill(const peri_filler *filler, peri_fill *fill, uint32_t event, double x, double y,
                     double share) {
    *fill = (peri_fill){x, y, share * peri_batch_tag_weight(filler->view->batch, event), event,
                        isfinite(share) ? peri_histogram_cell(filler->page->histogram, x, y)
                                        : PERI_NAN_CELL};
}

static peri_fill *note(lua_State *L, const peri_filler *filler, size_t count, uint32_t depth) {
    peri_fill *fills =
        PERI_TRY(L, peri_journal_fills, filler->worker->engine.journal, filler->page, count, depth);
    return fills;
}

/* fill(x [, y] [, share]), where x may be a list */
static int filler_fill(lua_State *L) {
    const peri_filler *filler = peri_check_filler(L, 1);
    const int n_axes = filler->page->histogram->n_axes;
    const uint32_t event = event_in_hand(L, filler);
    const double y = n_axes == 2 ? luaL_checknumber(L, 3) : 0;
    const double share = luaL_optnumber(L, 2 + n_axes, 1);
    size_t count = 1;
    const double single = lua_istable(L, 2) ? 0 : luaL_checknumber(L, 2);
    const double *values = lua_istable(L, 2) ? peri_check_numbers(L, 2, &count) : &single;
    peri_fill *fills = note(L, filler, count, 0);
    for (size_t i = 0; i < count; i++)
        set_fill(filler, &fills[i], event, values[i], y, share);
    return 0;
}

static peri_filler *check_counter(lua_State *L) {
    peri_filler *filler = peri_check_filler(L, 1);
    luaL_argcheck(L, filler->page->histogram->n_axes == 0, 1, "a histogram is filled with :fill");
    return filler;
}

/* mark(passed): a cutflow row counts the event in hand once, however often it passes */
static int filler_mark(lua_State *L) {
    peri_filler *filler = check_counter(L);
    peri_lua_worker *worker = filler->worker;
    const uint32_t event = event_in_hand(L, filler);
    const bool counts = lua_toboolean(L, 2) && filler->counted_visit != worker->visit;
    worker->depth += filler->marked_visit != worker->visit;
    peri_fill *fill =
        note(L, filler, counts, filler->marked_visit != worker->visit ? worker->depth : 0);
    filler->marked_visit = worker->visit;
    if (counts) {
        set_fill(filler, fill, event, 0, 0, 1);
        filler->counted_visit = worker->visit;
    }
    return 0;
}

void peri_filler_note_all(lua_State *L, const peri_filler *filler, const uint32_t *events,
                          const double *xs, const double *ys, size_t count) {
    const int n_axes = filler->page->histogram->n_axes;
    luaL_argcheck(L, n_axes == (xs != NULL) + (ys != NULL), 1, "the number of axes is wrong");
    if (ys || filler->view->batch->tag_weights.count) {
        peri_fill *fills = note(L, filler, count, 0);
        for (size_t i = 0; i < count; i++)
            set_fill(filler, &fills[i], events[i], xs ? xs[i] : 0, ys ? ys[i] : 0, 1);
    } else {
        PERI_TRY(L, peri_journal_whole_events, filler->worker->engine.journal, filler->page, events,
                 xs, count);
    }
}

static int filler_count(lua_State *L) {
    const peri_filler *filler = check_counter(L);
    const peri_selection *selection = peri_check_selection(L, 2, filler->view->batch);
    peri_filler_note_all(L, filler, selection->events, NULL, NULL, selection->count);
    return 0;
}

/* new(worker, view, name [, x edges [, y edges]]) */
static int filler_new(lua_State *L) {
    peri_lua_worker *worker = peri_check_worker(L, 1);
    const peri_view *view = peri_check_view(L, 2);
    const char *name = luaL_checkstring(L, 3);
    const size_t part = peri_place_of_view(worker, view);
    luaL_argcheck(L, part < worker->engine.n_batches, 2, "the view is of another pass");
    peri_axis axes[2];
    const int n_axes = peri_check_axes(L, 4, axes);
    peri_book *book = worker->engine.pass->book;
    /* A detector variation is not crossed with the other weights. */
    peri_page *page = PERI_TRY(L, peri_book_page, book, name, n_axes, axes,
                               worker->engine.parts[part].variation ? 1 : book->n_weights);
    *(peri_filler *)peri_new_userdata(L, type_name, sizeof(peri_filler)) =
        (peri_filler){.brand = type_name, .worker = worker, .page = page, .view = view};
    lua_pushvalue(L, 1);
    lua_setiuservalue(L, -2, 1);
    return 1;
}

int luaopen_perigee_core_filler(lua_State *L) {
    peri_new_type(
        L, type_name,
        PERI_FUNCTIONS({"fill", filler_fill}, {"mark", filler_mark}, {"count", filler_count}));
    return peri_new_module(L, PERI_FUNCTIONS({"new", filler_new}));
}
