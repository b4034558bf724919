/* HEPEVT as text. An event starts with "E number count", "number count" or "count". A particle is
 *   short: status, PDG code, first and last child, px, py, pz, mass; or
 *   long:  status, PDG code, two parents, two children, px, py, pz, energy, mass,
 *          and its vertex, on the same line or the next. */
#include "io/text/reader.h"

enum { SHORT_FIELDS = 8, LONG_FIELDS = 11, VERTEX_FIELDS = 4, STATUS_WIDTH = 8 };

/* The HepMC3 library gives the status eight columns, and a long PDG code then touches it. */
static bool has_touching_code(const char *line) {
    size_t column = strspn(line, " ");
    if (column == 0 || column >= STATUS_WIDTH)
        return false;
    while (column < STATUS_WIDTH && peri_is_digit(line[column]))
        column++;
    return column == STATUS_WIDTH &&
           (line[column] == '-' || peri_leading_digits(peri_load_word(line + column)) == 8);
}

static size_t count_fields(const char *line) {
    size_t count = 0;
    for (line = peri_skip_blanks(line); *line != '\n'; line = peri_skip_blanks(line), count++)
        while (*line != '\n' && !peri_is_blank(*line))
            line++;
    return count;
}

static bool starts_event(const char *line) {
    line = peri_line_content(line);
    line += line[0] == 'E' && peri_is_blank(line[1]);
    for (int i = 0; i < 2; i++) {
        int64_t value;
        line = peri_scan_integer(peri_skip_blanks(line), &value);
        if (!line || !peri_ends_token(*line))
            return false;
        if (*peri_skip_blanks(line) == '\n')
            return true;
    }
    return false;
}

static const char *skip_empty_lines(const char *line, const char *end) {
    while (line < end && (*peri_line_content(line) == '\n' || *peri_line_content(line) == '#'))
        line = peri_next_line(line);
    return line;
}

static bool recognise(const char *line, const char *end) {
    if (!starts_event(line) || (line = skip_empty_lines(peri_next_line(line), end)) >= end)
        return false;
    const bool touching = has_touching_code(line);
    const size_t count = count_fields(line) + touching;
    return (touching || peri_count_numbers(line, 4) == 4) &&
           (count == SHORT_FIELDS || count == LONG_FIELDS || count == LONG_FIELDS + VERTEX_FIELDS);
}

static const char *find_event(const peri_kernels *kernels, const char *text, const char *end) {
    (void)kernels;
    return peri_find_line(text, end, starts_event);
}

static bool read_header(peri_reader *reader) {
    reader->header->format = "hepevt";
    return true;
}

static bool read_short_momentum(peri_reader *reader, peri_particle *particle) {
    peri_p4 *p = &particle->p;
    if (!peri_read_real(reader, "px", &p->px) || !peri_read_real(reader, "py", &p->py) ||
        !peri_read_real(reader, "pz", &p->pz) ||
        !peri_read_real(reader, "the mass", &particle->mass))
        return false;
    p->e = sqrt(peri_p4_pt2(*p) + p->pz * p->pz + particle->mass * particle->mass);
    return peri_finish_line(reader);
}

/* Until the tree stands, a place is noted under the index of the particle that starts there. */
static bool read_long_rest(peri_reader *reader, peri_event *event, peri_particle *particle) {
    int32_t child;
    double position[VERTEX_FIELDS];
    if (!peri_read_int(reader, "the first child", &child) ||
        !peri_read_int(reader, "the last child", &child) || !peri_read_momentum(reader, particle))
        return false;
    if (peri_at_line_end(reader)) {
        reader->at = skip_empty_lines(reader->at + 1, reader->end);
        if (reader->at >= reader->end || count_fields(reader->at) != VERTEX_FIELDS)
            return true;
    }
    for (int i = 0; i < VERTEX_FIELDS; i++)
        if (!peri_read_real(reader, "the vertex's position", &position[i]))
            return false;
    return peri_finish_line(reader) &&
           peri_place_vertex(reader, event, (int32_t)(particle - event->particles.items), position);
}

static bool read_status(peri_reader *reader, int32_t *status) {
    if (!has_touching_code(reader->at))
        return peri_read_int(reader, "the status", status);
    *status =
        (int32_t)peri_digits_value(peri_load_word(reader->at), STATUS_WIDTH); /* a space is 0 */
    reader->at += STATUS_WIDTH;
    return true;
}

static bool read_particle(peri_reader *reader, peri_event *event, bool is_short) {
    peri_particle *particle = peri_push(&event->particles);
    peri_link *link = peri_push(&reader->links);
    if (!particle || !link)
        return peri_reader_no_memory(reader);
    particle->production = particle->end = 0;
    link->line = reader->at;
    return read_status(reader, &particle->status) &&
           peri_read_int(reader, "the PDG code", &particle->pdg) &&
           peri_read_int(reader, is_short ? "the first child" : "the first parent", &link->from) &&
           peri_read_int(reader, is_short ? "the last child" : "the last parent", &link->to) &&
           (is_short ? read_short_momentum(reader, particle)
                     : read_long_rest(reader, event, particle));
}

static bool link_children(peri_reader *reader, peri_event *event) {
    peri_particle *particles = event->particles.items;
    const size_t count = event->particles.count;
    for (size_t i = 0; i < count; i++) {
        const peri_link link = reader->links.items[i];
        if (!peri_check_link(reader, link, "children", count))
            return false;
        if (link.from == 0)
            continue;
        peri_particle *child = &particles[link.from - 1];
        const peri_particle *last = link.to > link.from ? &particles[link.to - 1] : child;
        particles[i].end = child->production ? child->production : (int32_t)++event->n_vertices;
        for (; child <= last && child->production == 0; child++)
            child->production = particles[i].end;
    }
    return true;
}

static bool read_event(peri_reader *reader, peri_event *event, peri_batch *objects) {
    (void)objects;
    size_t count;
    reader->at = peri_line_content(reader->at);
    reader->at += *reader->at == 'E';
    if (count_fields(reader->at) == 2 &&
        !peri_read_long(reader, "the event number", &event->number))
        return false;
    reader->numbered = true;
    if (!peri_read_count(reader, "particles", PERI_MAX_FILE_PARTICLES, &count) ||
        !peri_finish_line(reader))
        return false;
    reader->links.count = 0;
    bool is_short = false;
    for (size_t i = 0; i < count; i++) {
        reader->at = skip_empty_lines(reader->at, reader->end);
        if (reader->at >= reader->end || starts_event(reader->at)) {
            reader->fault = reader->at - 1;
            return peri_reader_fail(
                reader, "the %s is cut off after %zu of %zu particles",
                reader->ends_file && reader->at >= reader->end ? "file" : "event", i, count);
        }
        is_short = i == 0 ? count_fields(reader->at) <= SHORT_FIELDS : is_short;
        if (!read_particle(reader, event, is_short))
            return false;
    }
    reader->at = skip_empty_lines(reader->at, reader->end);
    if (reader->at < reader->end && !starts_event(reader->at))
        return peri_reader_expected(reader, "the start of an event");
    if (!(is_short ? link_children : peri_build_tree)(reader, event))
        return false;
    for (size_t i = 0; i < event->places.count; i++)
        event->places.items[i].vertex =
            event->particles.items[event->places.items[i].vertex].production;
    peri_finish_particles(reader, event, PERI_UNITS_GEV);
    return true;
}

const peri_format peri_hepevt_format = {
    .title = "HEPEVT",
    .chunk_bytes = 2 << 20,
    .counted = true,
    .recognise = recognise,
    .find_event = find_event,
    .read_header = read_header,
    .read_event = read_event,
};
