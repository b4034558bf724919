#include "io/text/opening.h"

#include <stdlib.h>

/* The format must show in the first megabyte, after any banner. */
enum { HEAD_BYTES = 1 << 20, FIRST_LOOK = 16 << 10, EVENTS_TRIED = 16 };

/* The most that one event and its counter-events can be, which bounds the look ahead. */
enum { LARGEST_GROUP = 256, LARGEST_GROUP_BYTES = 4 << 20 };

static bool detect(peri_opening *opening, peri_window *window, peri_error *error) {
    for (size_t size = FIRST_LOOK; !opening->format && size <= HEAD_BYTES; size *= 8) {
        peri_window_fill(window, size);
        if (window->state == PERI_READ_FAILED)
            break;
        const char *text = window->text.items;
        opening->format = peri_detect_format(
            text, text + window->text.count + (window->state == PERI_READ_OK), error);
    }
    if (!opening->format &&
        (window->state == PERI_READ_FAILED || window->state == PERI_READ_DAMAGED))
        *error = window->error;
    return opening->format != NULL;
}

/* Reads events until one is whole. Damage is left for the run to report in its place. */
static bool learn_weights(peri_opening *opening, peri_window *window, peri_reader *reader) {
    peri_header *header = &opening->header;
    peri_event event = {0};
    bool learnt = false;
    size_t start = opening->first_event;
    header->learning = true;
    for (int i = 0; i < EVENTS_TRIED && !learnt && !reader->fatal && start < window->text.count;
         i++) {
        const size_t end =
            peri_window_find_event(window, opening->format, opening->kernels, start + 1, SIZE_MAX);
        if (window->state == PERI_READ_FAILED)
            break;
        reader->at = window->text.items + start;
        reader->end = window->text.items + end;
        reader->group = PERI_GROUP_UNKNOWN;
        peri_event_clear(&event);
        learnt = opening->format->read_event(reader, &event, NULL);
        start = end;
    }
    header->learning = false;
    header->n_weights = header->names.count ? header->names.count
                        : learnt            ? event.weights.count
                                            : 0;
    header->nominal = peri_nominal_index(&header->names);
    peri_event_free(&event);
    return !reader->fatal;
}

/* Some programs give all events one number, which then says nothing about counter-events. */
static void learn_numbering(peri_opening *opening, peri_window *window) {
    peri_header *header = &opening->header;
    int64_t first = 0, number;
    size_t start = opening->first_event;
    for (int i = 0; i <= LARGEST_GROUP && start < window->text.count &&
                    opening->format->number_of(window->text.items + start, &number);
         i++) {
        first = i == 0 ? number : first;
        header->numbers_advance = number != first;
        header->grouped = header->numbers_advance && i > 1;
        if (header->numbers_advance || start - opening->first_event > LARGEST_GROUP_BYTES)
            return;
        start =
            peri_window_find_event(window, opening->format, opening->kernels, start + 1, SIZE_MAX);
    }
}

/* An LHE weight whose id is a bare number takes the header's description as well. */
static bool label_weight(peri_opening *opening, size_t index, peri_text *label) {
    const peri_header *header = &opening->header;
    if (index >= header->names.count)
        return peri_text_printf(label, "%zu", index);
    const char *name = peri_names_at(&header->names, index);
    const size_t declared = peri_names_find(&header->ids, name);
    if (declared < header->ids.count && name[strspn(name, "0123456789")] == '\0' &&
        peri_names_length(&header->about, declared) > 0)
        return peri_text_printf(label, "%s: %s", name, peri_names_at(&header->about, declared));
    return peri_text_printf(label, "%s", name);
}

static bool label_weights(peri_opening *opening) {
    peri_header *header = &opening->header;
    peri_text label = {0};
    bool done = peri_names_sort(&header->names) && peri_names_sort(&header->ids) &&
                peri_reserve(&opening->weight_names, header->n_weights + 1);
    for (size_t i = 0; done && i < header->n_weights; i++) {
        label.count = 0;
        done = label_weight(opening, i, &label) &&
               peri_names_add(&opening->labels, label.items, label.count);
    }
    for (size_t i = 0; done && i < header->n_weights; i++)
        opening->weight_names.items[i] = peri_names_at(&opening->labels, i);
    free(label.items);
    return done;
}

static bool read_start(peri_opening *opening, peri_window *window, peri_reader *reader,
                       size_t *line) {
    if (!detect(opening, window, reader->error))
        return false;
    opening->first_event =
        peri_window_find_event(window, opening->format, opening->kernels, 0, SIZE_MAX);
    const char *text = reader->at = window->text.items;
    reader->end = text + opening->first_event;
    reader->ends_file = opening->first_event == window->text.count;
    if (reader->ends_file && window->state != PERI_READ_END) {
        *reader->error = window->error;
        *line = 1 + opening->kernels->count_lines(text, reader->end);
        return false;
    }
    if (!opening->format->read_header(reader)) {
        const char *fault = reader->fault ? reader->fault : reader->at;
        *line =
            1 + opening->kernels->count_lines(text, fault < reader->end ? fault : reader->end - 1);
        return false;
    }
    reader->ends_file = false;
    if (opening->format->number_of)
        learn_numbering(opening, window);
    return learn_weights(opening, window, reader) &&
           (label_weights(opening) || peri_out_of_memory(reader->error));
}

bool peri_opening_read(peri_opening *opening, peri_window *window, const char *name,
                       peri_error *error) {
    peri_warnings repeated_later = {0};
    peri_reader reader = {.header = &opening->header,
                          .kernels = opening->kernels,
                          .warnings = &repeated_later,
                          .error = error};
    opening->header.xsec = opening->header.xsec_error = NAN;
    size_t line = 0;
    const bool done = read_start(opening, window, &reader, &line);
    peri_reader_free(&reader);
    if (!done && line > 0)
        peri_error_prefix(error, "%s:%zu: ", name, line);
    else if (!done)
        peri_error_prefix(error, "%s: ", name);
    return done;
}

void peri_opening_free(peri_opening *opening) {
    peri_names_free(&opening->header.names);
    peri_names_free(&opening->header.ids);
    peri_names_free(&opening->header.about);
    peri_names_free(&opening->header.tags);
    free(opening->header.preamble.text.items);
    free(opening->header.preamble.processes.items);
    free(opening->header.names_line.items);
    peri_names_free(&opening->labels);
    free(opening->weight_names.items);
}
