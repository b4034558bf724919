#pragma once

#include "core/array.h"

/* Appends all the bytes of a file, decompressed if it is compressed. The error names the file. */
bool peri_unpack_file(const char *path, size_t most_bytes, peri_text *bytes, peri_error *error);
