#include <stdio.h>

#include "io/text/lhe.h"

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

bool peri_lhe_read_declarations(peri_reader *reader, const char *text) {
    peri_header *header = reader->header;
    while ((text = peri_lhe_find_tag(reader, text, "<weight")) &&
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
    if (!peri_lhe_pass_tag(reader))
        return false;
    size_t length;
    const char *id = find_id(tag + 4, reader->at, &length);
    peri_lhe_skip_space(reader);
    return peri_read_weight(reader, event) &&
           name_weight(reader, event->weights.count - 1, id, length);
}

/* The values of <weights> follow the order of the header's declarations. */
static bool read_weight_list(peri_reader *reader, peri_event *event) {
    const peri_names *ids = &reader->header->ids;
    const bool alone = event->weights.count == 1;
    if (!peri_lhe_pass_tag(reader))
        return false;
    for (size_t i = 0; peri_lhe_skip_space(reader), reader->at < reader->end && *reader->at != '<';
         i++) {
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

bool peri_lhe_read_weights(peri_reader *reader, peri_event *event) {
    peri_names_clear(&reader->names);
    if (!name_weight(reader, 0, "Weight", 6))
        return false;
    for (;;) {
        const char *tag = reader->at < reader->end
                              ? memchr(reader->at, '<', (size_t)(reader->end - reader->at))
                              : NULL;
        if (!tag || peri_lhe_is_tag(tag, "<event"))
            return peri_lhe_cut_off(reader);
        reader->at = tag;
        if (peri_lhe_is_tag(tag, "<wgt")) {
            if (!read_named_weight(reader, event))
                return false;
        } else if (peri_lhe_is_tag(tag, "<weights")) {
            if (!read_weight_list(reader, event))
                return false;
        } else if (peri_lhe_is_tag(tag, "</event")) {
            return peri_lhe_pass_tag(reader) &&
                   (reader->names.count == 0 || peri_match_weights(reader, event));
        } else {
            reader->at++;
        }
    }
}
