/* The tags of Les Houches files. */
#pragma once

#include "io/text/reader.h"

PERI_INLINE bool peri_lhe_is_tag(const char *text, const char *tag) {
    const char after = text[strlen(tag)];
    return peri_starts_with(text, tag) && (after == '>' || after == '\n' || peri_is_blank(after));
}

/* A tag counts at the start of a line or after another tag, not in the prose of a comment. */
static inline const char *peri_lhe_search(const peri_kernels *kernels, const char *text,
                                          const char *end, const char *tag) {
    for (const char *at = text; (at = kernels->find_pair(at, end, '<', tag[1])) < end; at++) {
        if (!peri_lhe_is_tag(at, tag))
            continue;
        const char *before = at;
        while (before > text && peri_is_blank(before[-1]))
            before--;
        if (before == text || before[-1] == '\n' || before[-1] == '>')
            return at;
    }
    return end;
}

/* The next such tag before the end of the reader's text, or NULL. */
static inline const char *peri_lhe_find_tag(const peri_reader *reader, const char *text,
                                            const char *tag) {
    const char *found = peri_lhe_search(reader->kernels, text, reader->end, tag);
    return found < reader->end ? found : NULL;
}

/* Steps over white space, line breaks and comment lines. */
PERI_INLINE void peri_lhe_skip_space(peri_reader *reader) {
    for (;;) {
        reader->at = peri_skip_blanks(reader->at);
        if (reader->at >= reader->end || (*reader->at != '\n' && *reader->at != '#'))
            return;
        reader->at = *reader->at == '\n' ? reader->at + 1 : peri_next_line(reader->at);
    }
}

static inline bool peri_lhe_pass_tag(peri_reader *reader) {
    const char *close = memchr(reader->at, '>', (size_t)(reader->end - reader->at));
    if (!close)
        return peri_reader_fail(reader, "a tag is cut off before its >");
    reader->at = close + 1;
    return true;
}

static inline bool peri_lhe_cut_off(peri_reader *reader) {
    reader->fault = reader->end - 1;
    return peri_reader_fail(reader, "the %s is cut off before </event>",
                            reader->ends_file ? "file" : "event");
}
