/* Les Houches event files, versions 1 to 3. Headers are often not well-formed XML, so this looks
 * for the few tags that matter and passes over the rest. */
#include "io/text/lhe.h"

static bool recognise(const char *line, const char *end) {
    (void)end;
    line = peri_line_content(line);
    if (peri_starts_with(line, "<?xml")) {
        while (*line != '>' && *line != '\n')
            line++;
        line = peri_skip_blanks(line + (*line == '>'));
    }
    return peri_lhe_is_tag(line, "<LesHouchesEvents");
}

static const char *find_event(const peri_kernels *kernels, const char *text, const char *end) {
    return peri_lhe_search(kernels, text, end, "<event");
}

/* The cross section is the sum over the processes. POWHEG writes -1 where it has none. */
static bool read_init(peri_reader *reader, double *xsec, double *xsec_error) {
    double value, error, variance = 0;
    size_t n_processes;
    if (!peri_lhe_pass_tag(reader))
        return false;
    for (int i = 0; i < 9; i++) {
        peri_lhe_skip_space(reader);
        if (!peri_read_real(reader, "the beams in <init>", &value))
            return false;
    }
    peri_lhe_skip_space(reader);
    if (!peri_read_count(reader, "processes", SIZE_MAX, &n_processes))
        return false;
    *xsec = 0;
    for (size_t i = 0; i < n_processes; i++) {
        reader->at = peri_next_line(reader->at);
        peri_lhe_skip_space(reader);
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
    for (const char *at = text; (at = peri_lhe_find_tag(reader, at, "<init")); at++)
        init = at;
    if (reader->ends_file && !peri_lhe_find_tag(reader, text, "</LesHouchesEvents")) {
        reader->at = reader->end;
        return peri_reader_fail(reader, "the file is cut off before its first event");
    }
    if (init && (reader->fault = peri_lhe_find_tag(reader, init, "</event")))
        return peri_reader_fail(reader, "the first event lacks its <event> tag");
    reader->at = init ? init : text;
    return (!init || read_init(reader, &header->xsec, &header->xsec_error)) &&
           peri_lhe_read_declarations(reader, text);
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
    peri_lhe_skip_space(reader);
    if (!peri_read_count(reader, "particles", PERI_MAX_FILE_PARTICLES, &count) ||
        !peri_read_long(reader, "the process", &process) || !peri_read_weight(reader, event))
        return false;
    reader->at = peri_next_line(reader->at);
    reader->links.count = 0;
    for (size_t i = 0; i < count; i++) {
        peri_lhe_skip_space(reader);
        if (reader->at >= reader->end)
            return peri_lhe_cut_off(reader);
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

/* Between events lie comments, the closing tag, and the header of a file joined to this one. */
static bool read_trailer(peri_reader *reader) {
    const char *text = reader->at;
    if (reader->end - text < (ptrdiff_t)strlen("</event>") && !reader->ends_file)
        return peri_skip_text(reader, reader->end);
    if ((reader->fault = peri_lhe_find_tag(reader, text, "</event")))
        return peri_reader_fail(reader, "the event after this one lacks its <event> tag");
    if (reader->ends_file && !peri_lhe_find_tag(reader, text, "</LesHouchesEvents"))
        peri_warn(reader->warnings, "the file lacks </LesHouchesEvents>, and may be unfinished");
    double xsec, error;
    if ((reader->at = peri_lhe_find_tag(reader, text, "<init")) &&
        read_init(reader, &xsec, &error) &&
        fabs(xsec - reader->header->xsec) > 3 * hypot(error, reader->header->xsec_error))
        peri_warn(reader->warnings,
                  "joined files state different cross sections; the first is used");
    reader->at = text;
    return peri_skip_text(reader, reader->end);
}

static bool read_event(peri_reader *reader, peri_event *event, peri_batch *objects) {
    (void)objects;
    reader->numbered = true;
    event->xsec = reader->header->xsec;
    event->xsec_error = reader->header->xsec_error;
    /* The text is cut short at the next event, which a tag left open would otherwise swallow. */
    const char *end = reader->end;
    const bool ends_file = reader->ends_file;
    reader->end = find_event(reader->kernels, peri_next_line(reader->at), end);
    reader->ends_file = ends_file && reader->end == end;
    const bool whole = peri_lhe_pass_tag(reader) && read_record(reader, event) &&
                       peri_lhe_read_weights(reader, event) && read_trailer(reader);
    reader->end = end;
    reader->ends_file = ends_file;
    if (whole)
        peri_finish_particles(reader, event, PERI_UNITS_GEV);
    return whole;
}

const peri_format peri_lhe_format = {
    .chunk_bytes = 1 << 20,
    .counted = true,
    .recognise = recognise,
    .find_event = find_event,
    .read_header = read_header,
    .read_event = read_event,
};
