#pragma once

#include "io/text/lhe_tags.h"

/* Reads the header's <weight> tags, from `text` on. */
bool peri_lhe_read_declarations(peri_reader *reader, const char *text);

/* The header of a joined file must not give a weight's id another meaning: threads that start past
 * it cannot know of it. */
bool peri_lhe_check_declarations(peri_reader *reader, const char *text);

/* The value of an attribute in the tag from `tag` to `end`, quoted or not; or NULL. */
const char *peri_lhe_attribute(const char *tag, const char *end, const char *name, size_t *length);

/* Reads the tags after an event's particles, up to and including </event>. */
bool peri_lhe_read_weights(peri_reader *reader, peri_event *event);
