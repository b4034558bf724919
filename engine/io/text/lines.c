#include "io/text/lines.h"

#include "io/text/kernels.h"

uint64_t peri_lines_before(peri_line_counter *counter, const peri_stream *stream, uint64_t offset) {
    char block[1 << 15];
    peri_error ignored;
    pthread_mutex_lock(&counter->lock);
    while (counter->offset != offset) {
        const bool forward = counter->offset < offset;
        const uint64_t gap = forward ? offset - counter->offset : counter->offset - offset;
        size_t size = gap < sizeof block ? (size_t)gap : sizeof block;
        const uint64_t from = forward ? counter->offset : counter->offset - size;
        if (peri_stream_read_at(stream, from, block, size, &size, &ignored) != PERI_READ_OK)
            break;
        const size_t lines = peri_best_kernels()->count_lines(block, block + size);
        counter->lines = forward ? counter->lines + lines : counter->lines - lines;
        counter->offset = forward ? from + size : from;
    }
    const uint64_t lines = counter->lines;
    pthread_mutex_unlock(&counter->lock);
    return lines;
}
