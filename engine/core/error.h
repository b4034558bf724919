/* Failures as values: the engine never prints and never exits. */
#pragma once

#include <stdbool.h>

#define PERI_PRINTF(format_at, first) __attribute__((format(printf, format_at, first)))

typedef struct peri_error {
    char message[2048];
} peri_error;

void peri_error_set(peri_error *error, const char *format, ...) PERI_PRINTF(2, 3);

/* Puts a place, such as "file:line: ", before the message. */
void peri_error_prefix(peri_error *error, const char *format, ...) PERI_PRINTF(2, 3);

/* Sets the message and is false: `return peri_fail(error, "...")`. */
#define peri_fail(...) (peri_error_set(__VA_ARGS__), false)
#define peri_out_of_memory(error) peri_fail(error, "out of memory")
