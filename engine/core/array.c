#include "core/array.h"

#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

bool peri_grow(void *items, size_t *capacity, size_t needed, size_t item_size) {
    if (needed > SIZE_MAX / 2 / item_size)
        return false;
    const size_t room = needed + needed / 2 + 8;
    void *block;
    memcpy(&block, items, sizeof block);
    block = realloc(block, room * item_size);
    if (!block)
        return false;
    memcpy(items, &block, sizeof block);
    *capacity = room;
    return true;
}

bool peri_text_append(peri_text *text, const void *bytes, size_t size) {
    if (!peri_reserve(text, text->count + size + 1))
        return false;
    if (size)
        memcpy(text->items + text->count, bytes, size);
    text->count += size;
    text->items[text->count] = '\0';
    return true;
}

bool peri_text_printf(peri_text *text, const char *format, ...) {
    for (size_t room = 128;;) {
        if (!peri_reserve(text, text->count + room))
            return false;
        room = text->capacity - text->count;
        va_list arguments;
        va_start(arguments, format);
        const int size = vsnprintf(text->items + text->count, room, format, arguments);
        va_end(arguments);
        if (size < 0)
            return false;
        if ((size_t)size < room) {
            text->count += (size_t)size;
            return true;
        }
        room = (size_t)size + 1;
    }
}
