#include "io/unpack.h"

#include "io/stream.h"

enum { CHUNK = 1 << 20 };

static bool read_all(peri_stream *stream, size_t most_bytes, peri_text *bytes, peri_error *error) {
    peri_read status = PERI_READ_OK;
    while (status == PERI_READ_OK) {
        size_t got = 0;
        if (!peri_reserve(bytes, bytes->count + CHUNK))
            return peri_out_of_memory(error);
        status = peri_stream_read(stream, bytes->items + bytes->count, CHUNK, &got, error);
        bytes->count += got;
        if (bytes->count > most_bytes)
            return peri_fail(error, "it holds more than the limit of %zu MB", most_bytes >> 20);
    }
    return status == PERI_READ_END;
}

bool peri_unpack_file(const char *path, size_t most_bytes, peri_text *bytes, peri_error *error) {
    peri_stream *stream = peri_stream_open(path, NULL, error);
    const bool whole = stream && read_all(stream, most_bytes, bytes, error);
    if (stream)
        peri_stream_close(stream);
    if (!whole)
        peri_error_prefix(error, "%s: ", path);
    return whole;
}
