/* Les Houches event files, versions 1 to 3. Headers are often not well-formed XML, so this looks
 * for the few tags that matter and passes over the rest. */
#include <stdio.h>

#include "io/text/reader.h"

PERI_INLINE bool is_tag(const char *text, const char *tag) {
    const char after = text[strlen(tag)];
    return peri_starts_with(text, tag) && (after == '>' || after == '\n' || peri_is_blank(after));
}

/* A tag counts at the start of a line or after another tag, not in the prose of a comment. */
static const char *find_tag(const peri_kernels *kernels, const char *text, const char *end,
                            const char *tag) {
    for (const char *at = text; (at = kernels->find_pair(at, end, '<', tag[1])) < end; at++) {
        if (!is_tag(at, tag))
            continue;
        const char *before = at;
        while (before > text && peri_is_blank(before[-1]))
            before--;
        if (before == text || before[-1] == '\n' || before[-1] == '>')
            return at;
    }
    return end;
}

static bool recognise(const char *line, const char *end) {
    (void)end;
    line = peri_line_content(line);
    if (peri_starts_with(line, "<?xml")) {
        while (*line != '>' && *line != '\n')
            line++;
        line = peri_skip_blanks(line + (*line == '>'));
    }
    return is_tag(line, "<LesHouchesEvents");
}

static const char *find_event(const peri_kernels *kernels, const char *text, const char *end) {
    return find_tag(kernels, text, end, "<event");
}

/* Steps over white space, line breaks and comment lines. */
PERI_INLINE void skip_space(peri_reader *reader) {
    for (;;) {
        reader->at = peri_skip_blanks(reader->at);
        if (reader->at >= reader->end || (*reader->at != '\n' && *reader->at != '#'))
            return;
        reader->at = *reader->at == '\n' ? reader->at + 1 : peri_next_line(reader->at);
    }
}

static bool cut_off(peri_reader *reader, const char *end) {
    reader->fault = end - 1;
    return peri_reader_fail(reader, "the %s is cut off before </event>",
                            reader->ends_file && end >= reader->end ? "file" : "event");
}

static bool pass_tag(peri_reader *reader) {
    const char *close = memchr(reader->at, '>', (size_t)(reader->end - reader->at));
    if (!close)
        return peri_reader_fail(reader, "the file is cut off inside a tag");
    reader->at = close + 1;
    return true;
}

/* The value of `id` in the tag from `tag` to `end`, quoted or not. */
static const char *find_id(const char *tag, const char *end, size_t *length) {
    for (const char *at = tag; at + 3 < end; at++) {
        if (!peri_is_blank(at[0]) || at[1] != 'i' || at[2] != 'd' ||
            *peri_skip_blanks(at + 3) != '=')
            continue;
        const char *id = peri_skip_blanks(peri_skip_blanks(at + 3) + 1);
        const char quote = *id, *stop;
        const bool quoted = quote == '"' || quote == '\'';
        for (stop = id += quoted; stop < end - 1; stop++)
            if (quoted ? *stop == quote : peri_is_blank(*stop))
                break;
        *length = (size_t)(stop - id);
        return id;
    }
    *length = 0;
    return tag;
}

static bool read_declared_weights(peri_reader *reader, const char *text) {
    peri_header *header = reader->header;
    while ((text = find_tag(reader->kernels, text, reader->end, "<weight")) < reader->end &&
           header->ids.count < PERI_MAX_FILE_WEIGHTS) {
        const char *about = memchr(text, '>', (size_t)(reader->end - text));
        const char *end = about ? memchr(about, '<', (size_t)(reader->end - about)) : NULL;
        if (!end)
            break;
        size_t length;
        const char *id = find_id(text, ++about, &length);
        text = end;
        while (about < end && (unsigned char)*about <= ' ')
            about++;
        while (end > about && (unsigned char)end[-1] <= ' ')
            end--;
        if (!peri_names_add(&header->ids, id, length) ||
            !peri_names_add(&header->about, about, (size_t)(end - about)))
            return peri_reader_no_memory(reader);
    }
    return true;
}

/* The cross section is the sum over the processes. POWHEG writes -1 where it has none. */
static bool read_init(peri_reader *reader, double *xsec, double *xsec_error) {
    double value, error, variance = 0;
    size_t n_processes;
    if (!pass_tag(reader))
        return false;
    for (int i = 0; i < 9; i++) {
        skip_space(reader);
        if (!peri_read_real(reader, "the beams in <init>", &value))
            return false;
    }
    skip_space(reader);
    if (!peri_read_count(reader, "processes", SIZE_MAX, &n_processes))
        return false;
    *xsec = 0;
    for (size_t i = 0; i < n_processes; i++) {
        reader->at = peri_next_line(reader->at);
        skip_space(reader);
        if (!peri_read_real(reader, "a process's cross section", &value) ||
            !peri_read_real(reader, "the cross section's error", &error))
            return false;
        *xsec += value;
        variance += error * error;
    }
    *xsec_error = *xsec > 0 ? sqrt(variance) : NAN;
    *xsec = *xsec > 0 ? *xsec : NAN;
    return true;
}

static bool read_header(peri_reader *reader) {
    peri_header *header = reader->header;
    const char *text = reader->at, *init = NULL;
    header->format = "lhe";
    /* A generator's card, quoted in the header, may hold an <init> of its own. */
    for (const char *at = text;
         (at = find_tag(reader->kernels, at, reader->end, "<init")) < reader->end; at++)
        init = at;
    if (reader->ends_file &&
        find_tag(reader->kernels, text, reader->end, "</LesHouchesEvents") == reader->end) {
        reader->at = reader->end;
        return peri_reader_fail(reader, "the file is cut off before its first event");
    }
    reader->at = find_tag(reader->kernels, init ? init : reader->end, reader->end, "</event");
    if (reader->at < reader->end)
        return peri_reader_fail(reader, "the first event lacks its <event> tag");
    reader->at = init ? init : text;
    return (!init || read_init(reader, &header->xsec, &header->xsec_error)) &&
           read_declared_weights(reader, text);
}

static bool scan_up_to_mass(peri_reader *reader, int32_t parents[2], peri_particle *particle) {
    int64_t colour;
    return peri_read_int(reader, "the PDG code", &particle->pdg) &&
           peri_read_int(reader, "the status", &particle->status) &&
           peri_read_int(reader, "the first parent", &parents[0]) &&
           peri_read_int(reader, "the last parent", &parents[1]) &&
           peri_read_long(reader, "the colour", &colour) &&
           peri_read_long(reader, "the anticolour", &colour) &&
           peri_read_momentum(reader, particle);
}

static bool read_particle(peri_reader *reader, peri_event *event) {
    peri_particle *particle = peri_push(&event->particles);
    peri_link *link = peri_push(&reader->links);
    if (!particle || !link)
        return peri_reader_no_memory(reader);
    const char *line = reader->at;
    int32_t parents[2];
    const char *rest =
        reader->kernels->read_parton ? reader->kernels->read_parton(line, parents, particle) : NULL;
    if (rest)
        reader->at = rest;
    else if (!scan_up_to_mass(reader, parents, particle))
        return false;
    particle->production = particle->end = 0;
    *link = (peri_link){parents[0], parents[1], line};
    double unused;
    return peri_read_real(reader, "the lifetime", &unused) &&
           peri_read_real(reader, "the spin", &unused) &&
           (*peri_skip_blanks(reader->at) == '<' || peri_finish_line(reader));
}

static bool read_record(peri_reader *reader, peri_event *event) {
    size_t count;
    int64_t process;
    skip_space(reader);
    if (!peri_read_count(reader, "particles", PERI_MAX_FILE_PARTICLES, &count) ||
        !peri_read_long(reader, "the process", &process) || !peri_read_weight(reader, event))
        return false;
    reader->at = peri_next_line(reader->at);
    reader->links.count = 0;
    for (size_t i = 0; i < count; i++) {
        skip_space(reader);
        if (reader->at >= reader->end)
            return cut_off(reader, reader->end);
        if (*reader->at == '<')
            return peri_reader_fail(reader, "%zu particles are declared, but %zu are given", count,
                                    i);
        if (!read_particle(reader, event))
            return false;
    }
    if (reader->at < reader->end && peri_count_numbers(reader->at, 14) == 13)
        return peri_reader_fail(reader, "more particles than the %zu declared", count);
    return peri_build_tree(reader, event);
}

/* Notes the name of the weight just read. While the names follow the first event's, as they
 * nearly always do, none is copied. */
static bool name_weight(peri_reader *reader, size_t index, const char *name, size_t length) {
    const peri_names *known = &reader->header->names;
    peri_names *given = &reader->names;
    if (given->count == 0 && !reader->header->learning && index < known->count &&
        peri_names_length(known, index) == length &&
        memcmp(peri_names_at(known, index), name, length) == 0)
        return true;
    for (size_t i = given->count; i < index; i++)
        if (!peri_names_add(given, peri_names_at(known, i), peri_names_length(known, i)))
            return peri_reader_no_memory(reader);
    return peri_names_add(given, name, length) || peri_reader_no_memory(reader);
}

static bool read_named_weight(peri_reader *reader, peri_event *event) {
    const char *tag = reader->at;
    if (!pass_tag(reader))
        return false;
    size_t length;
    const char *id = find_id(tag + 4, reader->at, &length);
    skip_space(reader);
    return peri_read_weight(reader, event) &&
           name_weight(reader, event->weights.count - 1, id, length);
}

/* The values of <weights> follow the order of the header's declarations. */
static bool read_weight_list(peri_reader *reader, peri_event *event) {
    const peri_names *ids = &reader->header->ids;
    const bool alone = event->weights.count == 1;
    if (!pass_tag(reader))
        return false;
    for (size_t i = 0; skip_space(reader), reader->at < reader->end && *reader->at != '<'; i++) {
        if (!peri_read_weight(reader, event))
            return false;
        char position[24];
        const char *name = alone && i < ids->count ? peri_names_at(ids, i) : position;
        if (name == position)
            snprintf(position, sizeof position, "%zu", event->weights.count - 1);
        if (!name_weight(reader, event->weights.count - 1, name, strlen(name)))
            return false;
    }
    return true;
}

/* Reads the tags after the particles, up to and including </event>. */
static bool read_extras(peri_reader *reader, peri_event *event) {
    peri_names_clear(&reader->names);
    if (!name_weight(reader, 0, "Weight", 6))
        return false;
    for (;;) {
        const char *tag = reader->at < reader->end
                              ? memchr(reader->at, '<', (size_t)(reader->end - reader->at))
                              : NULL;
        if (!tag || is_tag(tag, "<event"))
            return cut_off(reader, tag ? tag : reader->end);
        reader->at = tag;
        if (is_tag(tag, "<wgt")) {
            if (!read_named_weight(reader, event))
                return false;
        } else if (is_tag(tag, "<weights")) {
            if (!read_weight_list(reader, event))
                return false;
        } else if (is_tag(tag, "</event")) {
            return pass_tag(reader) &&
                   (reader->names.count == 0 || peri_match_weights(reader, event));
        } else {
            reader->at++;
        }
    }
}

/* Between events lie comments, the closing tag, and the header of a file joined to this one. */
static bool read_trailer(peri_reader *reader) {
    const char *text = reader->at, *next = find_event(reader->kernels, text, reader->end);
    if (next - text < 8 && !(reader->ends_file && next == reader->end))
        return peri_skip_text(reader, next);
    const char *stray = find_tag(reader->kernels, text, next, "</event");
    if (stray < next) {
        reader->fault = stray;
        return peri_reader_fail(reader, "the event after this one lacks its <event> tag");
    }
    if (reader->ends_file && next == reader->end &&
        find_tag(reader->kernels, text, next, "</LesHouchesEvents") == next)
        peri_warn(reader->warnings, "the file lacks </LesHouchesEvents>, and may be unfinished");
    double xsec, error;
    reader->at = find_tag(reader->kernels, text, next, "<init");
    if (reader->at < next && read_init(reader, &xsec, &error) &&
        fabs(xsec - reader->header->xsec) > 3 * hypot(error, reader->header->xsec_error))
        peri_warn(reader->warnings,
                  "joined files state different cross sections; the first is used");
    reader->at = text;
    return peri_skip_text(reader, next);
}

static bool read_event(peri_reader *reader, peri_event *event, peri_batch *objects) {
    (void)objects;
    reader->numbered = true;
    event->xsec = reader->header->xsec;
    event->xsec_error = reader->header->xsec_error;
    if (!pass_tag(reader) || !read_record(reader, event) || !read_extras(reader, event))
        return false;
    peri_finish_particles(reader, event, PERI_UNITS_GEV);
    return read_trailer(reader);
}

const peri_format peri_lhe_format = {
    .chunk_bytes = 1 << 20,
    .counted = true,
    .recognise = recognise,
    .find_event = find_event,
    .read_header = read_header,
    .read_event = read_event,
};
