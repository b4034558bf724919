/* Reads a file with Perigee's scanners, and prints the sums that read_library prints.
 * Usage: read_perigee full|detector|portable|lines FILE
 * "lines" only looks for line ends, which no reader can beat. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "io/file.h"
#include "io/stream.h"
#include "io/text/kernels.h"

static bool scan_lines(const char *path, peri_error *error) {
    static char block[1 << 18];
    peri_stream *stream = peri_stream_open(path, NULL, error);
    peri_read status = stream ? PERI_READ_OK : PERI_READ_FAILED;
    size_t lines = 0, got;
    while (status == PERI_READ_OK) {
        status = peri_stream_read(stream, block, sizeof block, &got, error);
        lines += peri_best_kernels()->count_lines(block, block + got);
    }
    peri_stream_close(stream);
    printf("{\"lines\": %zu}\n", lines);
    return status == PERI_READ_END;
}

static bool read_events(peri_source *source, peri_detail detail, peri_error *error) {
    static peri_warnings warnings;
    const peri_source_ops *ops = source->ops;
    peri_chunk *chunk = ops->new_chunk(source);
    peri_event event = {0};
    size_t events = 0, n_final = 0;
    double sum_pt = 0;
    peri_read status = chunk ? PERI_READ_END : PERI_READ_FAILED;
    while (status == PERI_READ_END && ops->take(source, chunk, error) == PERI_READ_OK) {
        while ((status = ops->next(source, chunk, detail, &event, NULL, &warnings, error)) ==
               PERI_READ_OK) {
            events++;
            for (size_t i = 0; i < event.particles.count; i++) {
                const bool final = event.particles.items[i].status == PERI_STATUS_FINAL;
                n_final += final;
                sum_pt += final * peri_p4_pt(event.particles.items[i].p);
            }
        }
    }
    printf("{\"events\": %zu, \"n_final\": %zu, \"sum_pt\": %.17g}\n", events, n_final, sum_pt);
    peri_event_free(&event);
    ops->free_chunk(chunk);
    ops->close(source);
    return status == PERI_READ_END;
}

int main(int argc, char **argv) {
    if (argc != 3)
        return 2;
    peri_error error = {"out of memory"};
    const peri_file_options options = {.portable = strcmp(argv[1], "portable") == 0};
    const peri_detail detail =
        strcmp(argv[1], "detector") ? PERI_DETAIL_FULL : PERI_DETAIL_DETECTOR;
    bool done;
    if (strcmp(argv[1], "lines") == 0) {
        done = scan_lines(argv[2], &error);
    } else {
        peri_source *source = peri_file_open(argv[2], &options, &error);
        done = source && read_events(source, detail, &error);
    }
    if (!done)
        fprintf(stderr, "%s\n", error.message);
    return !done;
}
