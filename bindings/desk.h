/* A desk is what a worker's Lua code has of a pass: its views, and fillers for the book. */
#ifndef PERI_BINDINGS_DESK_H
#define PERI_BINDINGS_DESK_H

#include "binding.h"
#include "run/pass.h"

typedef struct peri_desk {
    const char *brand;
    peri_worker worker;
    lua_State *L;
    peri_view *views[PERI_MAX_BATCHES];
    /* The event that users' code has in hand, from 1; 0 between events. */
    uint32_t event, depth;
    uint64_t visit; /* rises with each event entered */
} peri_desk;

/* What `h.name` is in an analysis: it notes fills of one page, for the events of one view. */
typedef struct peri_filler {
    const char *brand;
    peri_desk *desk;
    peri_page *page;
    const peri_view *view;
    uint64_t marked_visit, counted_visit;
} peri_filler;

peri_desk *peri_push_desk(lua_State *L);
peri_desk *peri_check_desk(lua_State *L, int index);

/* Empties the views, since what they refer to goes with the pass. */
void peri_desk_close(peri_desk *desk);

/* desk:filler(view, name [, x edges [, y edges]]) */
int peri_desk_filler(lua_State *L);
/* Checks too that a block is in hand. */
peri_filler *peri_check_filler(lua_State *L, int index);
/* Notes a fill for each of the events. `xs` and `ys` are NULL for axes that the page has not. */
void peri_filler_note_all(lua_State *L, const peri_filler *filler, const uint32_t *events,
                          const double *xs, const double *ys, size_t count);

#endif
