/* Arrays that grow and are then reused, so that the event loop settles to no allocation. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "core/error.h"

#define PERI_COUNT(array) (sizeof(array) / sizeof((array)[0]))

/* A zeroed array is empty. Release it with free(array.items). */
#define PERI_ARRAY(type)                                                                           \
    struct {                                                                                       \
        type *items;                                                                               \
        size_t count, capacity;                                                                    \
    }

/* Makes room for `needed` items. False, with the array intact, if memory runs out. */
#define peri_reserve(array, needed)                                                                \
    ((needed) <= (array)->capacity ||                                                              \
     peri_grow(&(array)->items, &(array)->capacity, (needed), sizeof *(array)->items))

/* The address of a new, uninitialised last item, or NULL if memory runs out. */
#define peri_push(array)                                                                           \
    (peri_reserve(array, (array)->count + 1) ? &(array)->items[(array)->count++] : NULL)

/* `items` is the address of the array's pointer. */
bool peri_grow(void *items, size_t *capacity, size_t needed, size_t item_size);

typedef PERI_ARRAY(char) peri_text;

bool peri_text_append(peri_text *text, const void *bytes, size_t size);
bool peri_text_printf(peri_text *text, const char *format, ...) PERI_PRINTF(2, 3);
