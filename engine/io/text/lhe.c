/* Les Houches event files, versions 1 to 3. Headers are often not well-formed XML, so this looks
 * for the few tags that matter and passes over the rest. */
#include "io/text/lhe_weights.h"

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

/* `stated` becomes the sum over the processes; zero if it is unknown, for which POWHEG writes -1.
 * The processes are listed in `preamble`, unless that is NULL. */
static bool read_init(peri_reader *reader, peri_estimate *stated, peri_preamble *preamble) {
    double value, variance = 0;
    size_t n_processes;
    if (!peri_lhe_pass_tag(reader))
        return false;
    for (int i = 0; i < 9; i++) {
        peri_lhe_skip_space(reader);
        if (!peri_read_real(reader, "the beams in <init>", &value))
            return false;
    }
    if (preamble)
        preamble->strategy = fabs(value) <= 4 ? (int32_t)value : 0;
    peri_lhe_skip_space(reader);
    if (!peri_read_count(reader, "processes", PERI_MAX_FILE_PROCESSES, &n_processes))
        return false;
    if (preamble && !peri_reserve(&preamble->processes, n_processes))
        return peri_reader_no_memory(reader);
    bool known = true;
    stated->xsec = 0;
    for (size_t i = 0; i < n_processes; i++) {
        peri_estimate own;
        reader->at = peri_next_line(reader->at);
        peri_lhe_skip_space(reader);
        if (!peri_read_real(reader, "a process's cross section", &own.xsec) ||
            !peri_read_real(reader, "the cross section's error", &own.error))
            return false;
        const char *rest = peri_scan_real(peri_skip_blanks(reader->at), &value);
        const bool has_id = rest && peri_scan_real(peri_skip_blanks(rest), &value);
        if (preamble)
            preamble->processes.items[preamble->processes.count++] = (peri_declared_process){
                has_id && fabs(value) <= INT32_MAX ? (int32_t)value : 0, own};
        known &= own.xsec != -1;
        stated->xsec += own.xsec;
        variance += own.error * own.error;
    }
    *stated = known ? (peri_estimate){stated->xsec, sqrt(variance)} : (peri_estimate){0};
    return true;
}

/* A generator's card, quoted in the header, may hold an <init> of its own. */
static const char *last_init(const peri_reader *reader, const char *text) {
    const char *init = NULL;
    for (; (text = peri_lhe_find_tag(reader, text, "<init")); text++)
        init = text;
    return init;
}

static bool read_header(peri_reader *reader) {
    peri_header *header = reader->header;
    const char *text = reader->at, *init = last_init(reader, text);
    header->format = "lhe";
    if (reader->ends_file && !peri_lhe_find_tag(reader, text, "</LesHouchesEvents")) {
        reader->at = reader->end;
        return peri_reader_fail(reader, "the file is cut off before its first event");
    }
    if (init && (reader->fault = peri_lhe_find_tag(reader, init, "</event")))
        return peri_reader_fail(reader, "the first event lacks its <event> tag");
    reader->at = init ? init : text;
    header->grouped = peri_lhe_find_tag(reader, reader->at, "<eventgroup") != NULL;
    peri_estimate stated = {0};
    if (init && !read_init(reader, &stated, &header->preamble))
        return false;
    if (stated.xsec != 0) {
        header->xsec = stated.xsec;
        header->xsec_error = stated.error;
    }
    return (peri_text_append(&header->preamble.text, text, (size_t)(reader->end - text)) ||
            peri_reader_no_memory(reader)) &&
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
    double spin;
    return peri_read_real(reader, "the lifetime",
                          &reader->values.items[event->particles.count - 1]) &&
           peri_read_real(reader, "the spin", &spin) &&
           (*peri_skip_blanks(reader->at) == '<' || peri_finish_line(reader));
}

/* Each particle flies for its proper lifetime, which `reader->values` holds in mm. */
static bool place_decays(peri_reader *reader, peri_event *event) {
    const size_t count = event->particles.count;
    bool any = false;
    for (size_t i = 0; i < count; i++)
        any |= reader->values.items[i] > 0 && event->particles.items[i].end != 0;
    if (!any)
        return true;
    const size_t size = 4 * (event->n_vertices + 1);
    if (!peri_reserve(&reader->values, count + size))
        return peri_reader_no_memory(reader);
    double(*positions)[4] = memset(reader->values.items + count, 0, size * sizeof(double));
    for (size_t i = 0; i < count; i++) {
        const peri_particle *particle = &event->particles.items[i];
        const double flight = particle->mass > 0 ? reader->values.items[i] / particle->mass : 0;
        const double step[4] = {particle->p.px, particle->p.py, particle->p.pz, particle->p.e};
        for (int k = 0; particle->end != 0 && k < 4; k++)
            positions[particle->end][k] = positions[particle->production][k] + flight * step[k];
        if (particle->end != 0 && flight > 0 &&
            !peri_place_vertex(reader, event, particle->end, positions[particle->end]))
            return false;
    }
    return true;
}

static bool read_record(peri_reader *reader, peri_event *event) {
    size_t count;
    int64_t process;
    peri_lhe_skip_space(reader);
    if (!peri_read_count(reader, "particles", PERI_MAX_FILE_PARTICLES, &count) ||
        !peri_read_long(reader, "the process", &process) || !peri_read_weight(reader, event))
        return false;
    event->standing.process = (int32_t)process;
    reader->at = peri_next_line(reader->at);
    reader->links.count = 0;
    if (!peri_reserve(&reader->values, count))
        return peri_reader_no_memory(reader);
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
    return peri_build_tree(reader, event) && place_decays(reader, event);
}

/* The next tag that opens or closes a group of events, at its "tgroup"; or NULL. */
static const char *find_group_tag(const peri_reader *reader, const char *text) {
    for (const char *at = text;
         (at = reader->kernels->find_pair(at, reader->end, 't', 'g')) < reader->end; at++)
        if (at - text >= 5 && peri_starts_with(at - 4, "eventgroup") &&
            (at[-5] == '<' || (at[-5] == '/' && at - text >= 6 && at[-6] == '<')))
            return at;
    return NULL;
}

static bool closes_group(const char *tag) {
    return tag && tag[-5] == '/';
}

/* Between events lie comments, the closing tag, and the header of a file joined to this one. */
static bool read_trailer(peri_reader *reader, peri_event *event) {
    const char *text = reader->at;
    event->standing.continues = reader->group == PERI_GROUP_OPEN;
    if (reader->end - text < (ptrdiff_t)strlen("</event>") && !reader->ends_file)
        return peri_skip_text(reader, reader->end);
    for (const char *tag = text; (tag = find_group_tag(reader, tag)); tag++) {
        event->standing.continues = false;
        reader->group = closes_group(tag) ? PERI_GROUP_NONE : PERI_GROUP_OPEN;
    }
    if ((reader->fault = peri_lhe_find_tag(reader, text, "</event")))
        return peri_reader_fail(reader, "the event after this one lacks its <event> tag");
    if (reader->ends_file && !peri_lhe_find_tag(reader, text, "</LesHouchesEvents"))
        peri_warn(reader->warnings, "the file lacks </LesHouchesEvents>, and may be unfinished");
    if ((reader->at = last_init(reader, text))) {
        if (!peri_lhe_check_declarations(reader, text))
            return false;
        if (!read_init(reader, &event->standing.other_run, NULL))
            event->standing.other_run = (peri_estimate){0};
    }
    reader->at = text;
    return peri_skip_text(reader, reader->end);
}

/* Sherpa's `trials`, and the standard's `ntries`, count the attempts that an event took. */
static bool read_event_tag(peri_reader *reader, peri_event *event) {
    const char *tag = reader->at;
    if (!peri_lhe_pass_tag(reader))
        return false;
    size_t length;
    const char *value = peri_lhe_attribute(tag, reader->at, "trials", &length);
    value = value ? value : peri_lhe_attribute(tag, reader->at, "ntries", &length);
    double trials;
    if (!value)
        return true;
    if (!peri_scan_real(peri_skip_blanks(value), &trials) || trials < 0 || trials > 1e100) {
        reader->at = value;
        return peri_reader_expected(reader, "the number of trials");
    }
    event->standing.trials = trials;
    return true;
}

static bool read_event(peri_reader *reader, peri_event *event, peri_batch *objects) {
    (void)objects;
    reader->numbered = true;
    event->xsec = reader->header->xsec;
    event->xsec_error = reader->header->xsec_error;
    if (reader->group == PERI_GROUP_UNKNOWN)
        reader->group =
            closes_group(find_group_tag(reader, reader->at)) ? PERI_GROUP_OPEN : PERI_GROUP_NONE;
    /* The text is cut short at the next event, which a tag left open would otherwise swallow. */
    const char *end = reader->end;
    const bool ends_file = reader->ends_file;
    reader->end = find_event(reader->kernels, peri_next_line(reader->at), end);
    reader->ends_file = ends_file && reader->end == end;
    const bool whole = read_event_tag(reader, event) && read_record(reader, event) &&
                       peri_lhe_read_weights(reader, event) && read_trailer(reader, event);
    reader->end = end;
    reader->ends_file = ends_file;
    if (whole)
        peri_finish_particles(reader, event, PERI_UNITS_GEV);
    else if (reader->group == PERI_GROUP_OPEN || reader->header->grouped)
        reader->group = PERI_GROUP_UNKNOWN; /* the tags after this event were not seen */
    return whole;
}

const peri_format peri_lhe_format = {
    .title = "LHE",
    .has_preamble = true,
    .chunk_bytes = 1 << 20,
    .counted = true,
    .recognise = recognise,
    .find_event = find_event,
    .read_header = read_header,
    .read_event = read_event,
};
