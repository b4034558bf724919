/* Gives a fuzzer's bytes a path, for parsers that open their own files. */
#pragma once

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define REQUIRE(condition)                                                                         \
    do {                                                                                           \
        if (!(condition)) {                                                                        \
            fprintf(stderr, "%s:%d: not true: %s\n", __FILE__, __LINE__, #condition);              \
            abort();                                                                               \
        }                                                                                          \
    } while (0)

/* It has a real name, because HDF5 follows links. */
static char input_path[] = "/tmp/perigee-fuzz-XXXXXX";

static inline void remove_input_file(void) {
    unlink(input_path);
}

/* The file holds these bytes until the next call. */
static inline const char *input_file(const void *data, size_t size) {
    static int descriptor = -1;
    if (descriptor < 0) {
        descriptor = mkstemp(input_path);
        atexit(remove_input_file);
    }
    REQUIRE(ftruncate(descriptor, (off_t)size) == 0);
    REQUIRE(pwrite(descriptor, data, size, 0) == (ssize_t)size);
    return input_path;
}
