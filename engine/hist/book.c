#include "hist/book.h"

#include <stdlib.h>
#include <string.h>

#include "core/random.h"

peri_book *peri_book_new(size_t n_weights) {
    peri_book *book = calloc(1, sizeof *book);
    if (book) {
        book->n_weights = n_weights;
        pthread_mutex_init(&book->lock, NULL);
    }
    return book;
}

void peri_book_free(peri_book *book) {
    if (!book)
        return;
    for (size_t i = 0; i < book->pages.count; i++) {
        peri_histogram_free(book->pages.items[i]->histogram);
        free(book->pages.items[i]);
    }
    free(book->pages.items);
    pthread_mutex_destroy(&book->lock);
    free(book);
}

static peri_page *find(peri_page *page, const char *name) {
    while (page && strcmp(page->name, name) != 0)
        page = page->next;
    return page;
}

static peri_page *add(peri_book *book, const char *name, peri_histogram *histogram,
                      peri_error *error) {
    const size_t size = strlen(name) + 1, count = book->pages.count;
    peri_page *page = count < PERI_MAX_PAGES ? calloc(1, sizeof *page + size) : NULL;
    /* NOLINTNEXTLINE(bugprone-sizeof-expression): the items are pointers */
    if (!page || !peri_reserve(&book->pages, count + 1)) {
        peri_error_set(error, "no room for more than %zu histograms and cutflow rows", count);
        peri_histogram_free(histogram);
        free(page);
        return NULL;
    }
    page->histogram = histogram;
    memcpy(page->name, name, size);
    return book->pages.items[book->pages.count++] = page;
}

peri_page *peri_book_page(peri_book *book, const char *name, int n_axes, const peri_axis *axes,
                          size_t n_weights, peri_error *error) {
    peri_page **bucket = &book->buckets[peri_key_text(0, name) % PERI_BOOK_BUCKETS];
    pthread_mutex_lock(&book->lock);
    peri_page *page = find(*bucket, name);
    if (!page) {
        peri_histogram *histogram = peri_histogram_new(n_axes, axes, n_weights, error);
        page = histogram ? add(book, name, histogram, error) : NULL;
        if (page) {
            page->next = *bucket;
            *bucket = page;
        }
    }
    pthread_mutex_unlock(&book->lock);
    return page;
}
