#include "io/text/names.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

bool peri_names_add(peri_names *names, const char *name, size_t length) {
    const size_t start = names->text.count;
    if (!peri_reserve(&names->starts, names->count + 2) ||
        !peri_reserve(&names->text, start + length + 1))
        return false;
    for (size_t i = 0; i < length; i++)
        if (name[i] != '\r' && name[i] != '\0')
            names->text.items[names->text.count++] = name[i];
    names->text.items[names->text.count++] = '\0';
    names->starts.items[names->count++] = start;
    names->starts.items[names->count] = names->text.count;
    return true;
}

static int compare(const void *a, const void *b, void *names) {
    return strcmp(peri_names_at(names, *(const size_t *)a),
                  peri_names_at(names, *(const size_t *)b));
}

bool peri_names_sort(peri_names *names) {
    if (!peri_reserve(&names->sorted, names->count + 1))
        return false;
    for (size_t i = 0; i < names->count; i++)
        names->sorted.items[i] = i;
    qsort_r(names->sorted.items, names->count, sizeof(size_t), compare, names);
    return true;
}

size_t peri_names_find(const peri_names *names, const char *name) {
    for (size_t low = 0, high = names->count; low < high;) {
        const size_t middle = low + (high - low) / 2;
        const int order = strcmp(name, peri_names_at(names, names->sorted.items[middle]));
        if (order == 0)
            return names->sorted.items[middle];
        if (order < 0)
            high = middle;
        else
            low = middle + 1;
    }
    return names->count;
}

bool peri_names_equal(const peri_names *a, const peri_names *b) {
    return a->text.count == b->text.count &&
           (a->count == 0 || memcmp(a->text.items, b->text.items, a->text.count) == 0);
}

void peri_names_join(peri_names *names) {
    for (size_t i = 1; i < names->count; i++)
        names->text.items[names->starts.items[i] - 1] = ' ';
    names->starts.items[1] = names->text.count;
    names->count = 1;
}

void peri_names_clear(peri_names *names) {
    names->count = names->text.count = 0;
}

void peri_names_free(peri_names *names) {
    free(names->text.items);
    free(names->starts.items);
    free(names->sorted.items);
    *names = (peri_names){0};
}

size_t peri_nominal_rank(const char *name) {
    static const char *const marks[] = {
        "Weight",    "Default",     "nominal", "0", "", "Weight_MERGING=0.000",
        "genWeight", "Event.Weight"};
    for (size_t rank = 0; rank < PERI_COUNT(marks); rank++)
        if (strcasecmp(name, marks[rank]) == 0)
            return rank;
    return SIZE_MAX;
}

size_t peri_nominal_index(const peri_names *names) {
    size_t found = 0, best = SIZE_MAX;
    for (size_t i = 0; i < names->count; i++) {
        const size_t rank = peri_nominal_rank(peri_names_at(names, i));
        found = rank < best ? i : found;
        best = rank < best ? rank : best;
    }
    return found;
}
