/* A sample's histograms and counters, by name. Threads share it, and fill it through journals. */
#pragma once

#include <pthread.h>

#include "core/array.h"
#include "hist/histogram.h"

enum { PERI_MAX_PAGES = 200000, PERI_BOOK_BUCKETS = 4096 };

typedef struct peri_page {
    peri_histogram *histogram;
    struct peri_page *next; /* in its bucket */
    /* Orders the cutflow rows that a script adds as it goes: the latest place that this one had
     * among them in any event. */
    uint32_t depth;
    char name[];
} peri_page;

typedef struct peri_book {
    size_t n_weights;
    pthread_mutex_t lock;
    PERI_ARRAY(peri_page *) pages;
    peri_page *buckets[PERI_BOOK_BUCKETS]; /* by a hash of the name */
} peri_book;

peri_book *peri_book_new(size_t n_weights);
void peri_book_free(peri_book *book);

/* Finds the page of that name, or adds it. Any thread may call this. NULL on failure. */
peri_page *peri_book_page(peri_book *book, const char *name, int n_axes, const peri_axis *axes,
                          size_t n_weights, peri_error *error);
