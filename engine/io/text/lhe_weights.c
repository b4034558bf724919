#include <stdio.h>

#include "io/text/lhe_weights.h"

const char *peri_lhe_attribute(const char *tag, const char *end, const char *name, size_t *length) {
    const size_t size = strlen(name);
    for (const char *at = tag; at + size + 1 < end; at++) {
        if (!peri_is_blank(at[0]) || at[1] != name[0] || memcmp(at + 1, name, size) != 0 ||
            *peri_skip_blanks(at + 1 + size) != '=')
            continue;
        const char *value = peri_skip_blanks(peri_skip_blanks(at + 1 + size) + 1);
        const char quote = *value, *stop;
        const bool quoted = quote == '"' || quote == '\'';
        for (stop = value += quoted; stop < end - 1; stop++)
            if (quoted ? *stop == quote : peri_is_blank(*stop))
                break;
        *length = (size_t)(stop - value);
        return value;
    }
    return NULL;
}

static const char *find_id(const char *tag, const char *end, size_t *length) {
    *length = 0;
    const char *id = peri_lhe_attribute(tag, end, "id", length);
    return id ? id : tag;
}

typedef struct declaration {
    const char *tag, *id, *about, *end;
    size_t id_length;
} declaration;

/* Finds the <weight> tag after the one in `found`. */
static bool next_declaration(const peri_reader *reader, declaration *found) {
    const char *tag = found->tag = peri_lhe_find_tag(reader, found->end, "<weight");
    const char *close = tag ? memchr(tag, '>', (size_t)(reader->end - tag)) : NULL;
    if (!close || !(found->end = memchr(close, '<', (size_t)(reader->end - close))))
        return false;
    found->about = close + 1;
    found->id = find_id(tag, found->about, &found->id_length);
    return true;
}

/* Adds all that a declaration says, without the blanks and quotes in which writers differ. */
static bool add_whole(peri_names *names, const declaration *found) {
    size_t kept = names->text.count;
    if (!peri_names_add(names, found->tag, (size_t)(found->end - found->tag)))
        return false;
    for (size_t i = kept; i < names->text.count; i++)
        if (names->text.items[i] == '\0' || !strchr(" \t\n\"'", names->text.items[i]))
            names->text.items[kept++] = names->text.items[i];
    names->starts.items[names->count] = names->text.count = kept;
    return true;
}

bool peri_lhe_read_declarations(peri_reader *reader, const char *text) {
    peri_header *header = reader->header;
    for (declaration found = {.end = text};
         header->ids.count < PERI_MAX_FILE_WEIGHTS && next_declaration(reader, &found);) {
        const char *about = found.about, *end = found.end;
        while (about < end && (unsigned char)*about <= ' ')
            about++;
        while (end > about && (unsigned char)end[-1] <= ' ')
            end--;
        if (!peri_names_add(&header->ids, found.id, found.id_length) ||
            !peri_names_add(&header->about, about, (size_t)(end - about)) ||
            !add_whole(&header->tags, &found))
            return peri_reader_no_memory(reader);
    }
    return true;
}

bool peri_lhe_check_declarations(peri_reader *reader, const char *text) {
    const peri_header *header = reader->header;
    peri_names *own = &reader->names;
    declaration found = {.end = text};
    for (size_t i = 0; !header->learning && next_declaration(reader, &found); i++) {
        peri_names_clear(own);
        if (!peri_names_add(own, found.id, found.id_length) || !add_whole(own, &found))
            return peri_reader_no_memory(reader);
        const size_t first =
            header->listed_weights ? i : peri_names_find(&header->ids, peri_names_at(own, 0));
        if (first >= header->ids.count ||
            (i < header->ids.count &&
             strcmp(peri_names_at(&header->tags, i), peri_names_at(own, 1)) == 0) ||
            strcmp(peri_names_at(&header->tags, first), peri_names_at(own, 1)) == 0)
            continue;
        reader->fault = found.tag;
        reader->fatal = true;
        return peri_reader_fail(
            reader,
            "the files joined here declare the weight '%.60s' differently; give "
            "them to Perigee one by one, and it matches weights by their meaning",
            peri_names_at(own, 0));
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
    if (reader->header->learning)
        reader->header->listed_weights = alone;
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
