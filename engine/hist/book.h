/* A sample's histograms and counters, by name. Threads share it, and fill it through journals. */
#ifndef PERI_HIST_BOOK_H
#define PERI_HIST_BOOK_H

#include <pthread.h>

#include "core/array.h"
#include "hist/histogram.h"

enum { PERI_MAX_PAGES = 200000 };

typedef struct peri_page {
    peri_histogram *histogram;
    uint64_t hash;
    /* What orders the cutflow rows that a script adds as it goes: the most rows that came before
     * this one in any event, and then which was filled first. */
    uint32_t depth;
    uint64_t first_fill;
    char name[];
} peri_page;

typedef struct peri_book {
    size_t n_weights;
    uint64_t n_filled;
    pthread_mutex_t lock;
    PERI_ARRAY(peri_page *) pages;
} peri_book;

peri_book *peri_book_new(size_t n_weights);
void peri_book_free(peri_book *book);

/* Finds the page of that name, or adds it. Any thread may call this. NULL on failure. */
peri_page *peri_book_page(peri_book *book, const char *name, int n_axes, const peri_axis *axes,
                          size_t n_weights, peri_error *error);

#endif
