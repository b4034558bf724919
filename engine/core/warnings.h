/* Warnings are counted by their text and summed up at the end. One list serves one thread. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "core/error.h"

enum { PERI_MAX_WARNINGS = 32 };

typedef struct peri_warning {
    char text[512];
    uint64_t count;
} peri_warning;

/* The last item gathers whatever does not fit. */
typedef struct peri_warnings {
    size_t count;
    peri_warning items[PERI_MAX_WARNINGS];
} peri_warnings;

void peri_warn(peri_warnings *warnings, const char *format, ...) PERI_PRINTF(2, 3);

/* Adds `from` to `into` and empties it. */
void peri_warnings_drain(peri_warnings *into, peri_warnings *from);
