#include "io/text/hepmc.h"

#include <strings.h>

static bool starts_event(const char *line) {
    line = peri_line_content(line);
    if (line[0] != 'E' || !peri_is_blank(line[1]))
        return false;
    const char first = *peri_skip_blanks(line + 1);
    return peri_is_digit(first) || first == '-' || first == '+';
}

bool peri_hepmc_ends_event(const char *line) {
    return starts_event(line) || peri_starts_with(peri_line_content(line), "HepMC::");
}

static bool recognise(const char *line, const char *end) {
    (void)end;
    const char *content = peri_line_content(line);
    return (peri_starts_with(content, "HepMC::") && !peri_starts_with(content, "HepMC::Version")) ||
           (starts_event(line) && peri_count_numbers(content + 1, 3) == 3);
}

static const char *find_event(const peri_kernels *kernels, const char *text, const char *end) {
    (void)kernels;
    for (const char *at = text; at < end && (at = memchr(at, 'E', (size_t)(end - at)));) {
        const char *before = memrchr(text, '\n', (size_t)(at - text));
        const char *line = before ? before + 1 : text;
        if (starts_event(line))
            return line;
        at = peri_next_line(at);
    }
    return end;
}

bool peri_hepmc_read_units(peri_reader *reader, peri_units *units) {
    const char *unit = peri_skip_blanks(reader->at);
    const bool mev = strncasecmp(unit, "MEV", 3) == 0;
    if (!(mev || strncasecmp(unit, "GEV", 3) == 0) || !peri_ends_token(unit[3]))
        return peri_reader_expected(reader, "the unit GEV or MEV");
    *units = mev ? PERI_UNITS_MEV : PERI_UNITS_GEV;
    reader->in_cm = strncasecmp(peri_skip_blanks(unit + 3), "CM", 2) == 0;
    reader->at = peri_next_line(unit);
    return true;
}

/* The next field of a line; NaN if there is none, or it is no finite number. */
static double loose_real(const char **text) {
    double value;
    const char *start = peri_skip_blanks(*text), *end = peri_scan_real(start, &value);
    for (*text = end ? end : start; **text != '\n' && !peri_is_blank(**text);)
        ++*text;
    return end == *text && fabs(value) <= 1e100 ? value : NAN;
}

/* After the first weight's cross section and error come two counts of events, and then a cross
 * section and an error for each further weight. */
static bool read_further_xsecs(peri_reader *reader, peri_event *event, peri_estimate *nominal) {
    const double first = nominal->xsec;
    loose_real(&reader->at);
    loose_real(&reader->at);
    event->xsecs.count = 0;
    for (size_t k = 1; k < PERI_MAX_FILE_WEIGHTS && !peri_at_line_end(reader); k++) {
        if (!peri_reserve(&event->xsecs, k + 1))
            return peri_reader_no_memory(reader);
        const double xsec = loose_real(&reader->at), error = loose_real(&reader->at);
        event->xsecs.items[0] = first;
        event->xsecs.items[k] = xsec;
        event->xsecs.count = k + 1;
        if (k == reader->header->nominal && xsec != 0 && !isnan(xsec))
            *nominal = (peri_estimate){xsec, error};
    }
    return true;
}

bool peri_hepmc_read_xsec(peri_reader *reader, peri_event *event) {
    /* Generators write zero or NaN until they have an estimate. */
    const char *text = peri_skip_blanks(reader->at);
    peri_estimate stated = {0};
    if (strncasecmp(text + (*text == '-'), "nan", 3) == 0)
        loose_real(&reader->at);
    else if (!peri_read_real(reader, "the cross section", &stated.xsec))
        return false;
    stated.error = loose_real(&reader->at);
    if (!read_further_xsecs(reader, event, &stated))
        return false;
    if (stated.xsec != 0) {
        event->xsec = stated.xsec;
        event->xsec_error = stated.error;
    }
    reader->at = peri_next_line(reader->at);
    return true;
}

/* HepMC3 writes a line break as \| and a backslash as two. */
static bool add_unescaped(peri_reader *reader, peri_names *names, const char *name,
                          const char *end) {
    if (names->count == PERI_MAX_FILE_WEIGHTS)
        return peri_reader_fail(reader, "more weights than the limit of %d", PERI_MAX_FILE_WEIGHTS);
    peri_text *text = &names->text;
    const size_t start = text->count;
    if (!peri_names_add(names, name, (size_t)(end - name)))
        return peri_reader_no_memory(reader);
    size_t kept = start;
    for (size_t i = start; i < text->count; i++) {
        char c = text->items[i];
        if (c == '\\' && (text->items[i + 1] == '|' || text->items[i + 1] == '\\'))
            c = text->items[++i] == '|' ? '\n' : '\\';
        text->items[kept++] = c;
    }
    names->starts.items[names->count] = text->count = kept;
    return true;
}

static bool is_separator(const char *text) {
    return text[0] == '\\' && text[1] == '|';
}

static const char *closing_quote(const char *text, const char *end) {
    for (; text < end; text++)
        if (*text == '"' && (text[1] == '\n' || peri_is_blank(text[1]) || is_separator(text + 1)))
            return text;
    return NULL;
}

/* Names are quoted, or parted by \|, or failing both by blanks. */
bool peri_hepmc_read_names(peri_reader *reader, peri_names *names) {
    const char *line_end = peri_next_line(reader->at);
    const bool separated = memmem(reader->at, (size_t)(line_end - reader->at), "\\|", 2) != NULL;
    peri_names_clear(names);
    while (!peri_at_line_end(reader)) {
        const char *name = reader->at, *end = name;
        if (*name == '"') {
            if (!(end = closing_quote(++name, reader->end)))
                return peri_reader_fail(reader, "a weight's name lacks its closing quote");
            reader->at = end + 1;
        } else {
            while (*end != '\n' && !is_separator(end) && (separated || !peri_is_blank(*end)))
                end += end[0] == '\\' && end[1] == '\\' ? 2 : 1;
            reader->at = end;
            while (*reader->at == '\n' && end > name && peri_is_blank(end[-1]))
                end--;
        }
        if (!add_unescaped(reader, names, name, end))
            return false;
        if (is_separator(reader->at)) {
            reader->at += 2;
            if (peri_at_line_end(reader) && !add_unescaped(reader, names, end, end))
                return false;
        }
    }
    reader->at++;
    return true;
}

void peri_hepmc_check_vertex_count(peri_reader *reader, size_t declared, size_t found) {
    if (declared != found && found > 0)
        peri_warn(reader->warnings,
                  "an event's vertex count is off; its particles are whole, so it "
                  "was used");
}

static bool read_header(peri_reader *reader) {
    peri_header *header = reader->header;
    bool listing = false, ended = false;
    header->format = "hepmc3";
    while (reader->at < reader->end) {
        const char *line = peri_line_content(reader->at);
        reader->at = peri_next_line(line);
        if (peri_starts_with(line, "HepMC::IO_GenEvent"))
            header->format = "hepmc2";
        else if (peri_starts_with(line, "HepMC::IO_")) {
            reader->fault = line;
            return peri_reader_fail(reader, "this is HepMC 1 text, which Perigee does not read; "
                                            "convert it to HepMC 2 or 3");
        }
        if (peri_starts_with(line, "HepMC::")) {
            listing = true;
            ended = memmem(line, (size_t)(reader->at - line), "END_EVENT", 9) != NULL;
        } else if (listing && line[0] == 'W' && peri_is_blank(line[1])) {
            reader->at = line + 1;
            if (!peri_hepmc_read_names(reader, &header->names))
                return false;
            header->names_declared = header->names.count > 0;
            const size_t length = (size_t)(reader->at - line);
            header->names_spaced = header->names.count > 1 && !memchr(line, '"', length) &&
                                   !memmem(line, length, "\\|", 2);
        } else if (listing && (line[0] == 'P' || line[0] == 'V') &&
                   peri_count_numbers(line + 1, 2)) {
            reader->fault = line;
            return peri_reader_fail(reader, "particles come before the first event's E line");
        }
    }
    return !reader->ends_file || ended ||
           peri_reader_fail(reader, "the file is cut off before its first event");
}

/* A later header's names must be the first's: threads that start past it cannot know of it. */
static bool check_joined_names(peri_reader *reader) {
    const peri_names *first = &reader->header->names;
    const char *line = reader->at;
    if (!peri_hepmc_read_names(reader, &reader->names))
        return false;
    if (reader->header->names_spaced && first->count == 1 && reader->names.count > 1)
        peri_names_join(&reader->names);
    if (reader->header->learning || peri_names_equal(first, &reader->names) ||
        (reader->header->n_weights <= 1 && reader->names.count <= 1))
        return true;
    reader->fault = line;
    reader->fatal = true;
    return peri_reader_fail(reader, "the files joined here declare different weights; give them to "
                                    "Perigee one by one");
}

/* The end of a listing, and the header of a file joined to it. */
static bool read_trailer(peri_reader *reader) {
    bool listing = true;
    while (reader->at < reader->end && !starts_event(reader->at)) {
        const char *line = peri_line_content(reader->at), *next = peri_next_line(line);
        if (peri_starts_with(line, "HepMC::")) {
            listing = memmem(line, (size_t)(next - line), "START_EVENT", 11) != NULL;
        } else if (listing && line[0] == 'W' && peri_is_blank(line[1])) {
            reader->at = line + 1;
            if (!check_joined_names(reader))
                return false;
            continue;
        } else if ((line[0] == 'P' || line[0] == 'V') && peri_count_numbers(line + 1, 2) == 2) {
            return peri_reader_fail(reader, "particles follow the event without an E line");
        }
        if (!peri_skip_text(reader, next))
            return false;
    }
    return true;
}

static bool number_of(const char *line, int64_t *number) {
    line = peri_line_content(line);
    return *line == 'E' && peri_scan_integer(peri_skip_blanks(line + 1), number);
}

/* A new run shows in a new listing, or in event numbers that start again. */
static void look_at_next_event(const peri_reader *reader, bool listing_ended, peri_event *event) {
    int64_t next;
    if (!number_of(reader->at < reader->end ? reader->at : reader->following, &next))
        return;
    peri_standing *standing = &event->standing;
    standing->continues =
        !listing_ended && next == event->number && reader->header->numbers_advance;
    standing->bare_join = !listing_ended && next <= 1 && next < event->number;
    if ((listing_ended || standing->bare_join) && !isnan(event->xsec))
        standing->other_run = (peri_estimate){event->xsec, event->xsec_error};
}

static bool read_event(peri_reader *reader, peri_event *event, peri_batch *objects) {
    (void)objects;
    reader->at = peri_line_content(reader->at) + 1;
    if (!peri_read_long(reader, "the event number", &event->number))
        return false;
    reader->numbered = true;
    /* The version line can lie. An E line of HepMC3 has two more numbers, and of HepMC2 ten. */
    const bool second_generation = peri_count_numbers(reader->at, 3) == 3;
    if (reader->header->learning)
        reader->header->format = second_generation ? "hepmc2" : "hepmc3";
    peri_vertex_table_clear(&reader->vertices);
    if (!(second_generation ? peri_hepmc2_read_event : peri_hepmc3_read_event)(reader, event))
        return false;
    const char *trailer = reader->at;
    if (!read_trailer(reader))
        return false;
    look_at_next_event(reader, reader->at > trailer, event);
    return true;
}

const peri_format peri_hepmc_format = {
    .chunk_bytes = 4 << 20,
    .recognise = recognise,
    .find_event = find_event,
    .number_of = number_of,
    .read_header = read_header,
    .read_event = read_event,
};
