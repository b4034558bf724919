#include "core/error.h"

#include <stdarg.h>
#include <stdio.h>

void peri_error_set(peri_error *error, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
}

void peri_error_prefix(peri_error *error, const char *format, ...) {
    const peri_error cause = *error;
    peri_error place;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(place.message, sizeof place.message, format, arguments);
    va_end(arguments);
    peri_error_set(error, "%s%s", place.message, cause.message);
}
