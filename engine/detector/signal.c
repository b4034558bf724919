#include "detector/signal.h"

#include <stdlib.h>

static int by_falling_pt(const void *left, const void *right) {
    const peri_signal *a = left, *b = right;
    if (a->pt != b->pt)
        return a->pt > b->pt ? -1 : 1;
    if (a->eta != b->eta)
        return a->eta < b->eta ? -1 : 1;
    return (a->phi > b->phi) - (a->phi < b->phi);
}

void peri_signals_sort(peri_signal_list *list) {
    if (list->count > 1)
        qsort(list->items, list->count, sizeof *list->items, by_falling_pt);
}
