#include "core/warnings.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

static void add(peri_warnings *warnings, const char *text, uint64_t count) {
    size_t at = 0;
    while (at < warnings->count && strcmp(warnings->items[at].text, text) != 0)
        at++;
    if (at >= PERI_MAX_WARNINGS - 1) {
        at = PERI_MAX_WARNINGS - 1;
        text = "warnings of further kinds";
    }
    peri_warning *item = &warnings->items[at];
    if (at == warnings->count) {
        snprintf(item->text, sizeof item->text, "%s", text);
        item->count = 0;
        warnings->count++;
    }
    item->count += count;
}

void peri_warn(peri_warnings *warnings, const char *format, ...) {
    char text[sizeof warnings->items[0].text];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    add(warnings, text, 1);
}

void peri_warnings_drain(peri_warnings *into, peri_warnings *from) {
    for (size_t i = 0; i < from->count; i++)
        add(into, from->items[i].text, from->items[i].count);
    from->count = 0;
}
