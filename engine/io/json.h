/* JSON text, checked and indexed in one pass. cJSON would round integers past 2^53, take a block
 * of memory for each value, and never say what is wrong with a text. */
#pragma once

#include <stdint.h>

#include "core/array.h"

enum { PERI_JSON_LONGEST_NUMBER = 200 };

typedef enum peri_json_type {
    PERI_JSON_NULL,
    PERI_JSON_FLAG,
    PERI_JSON_NUMBER,
    PERI_JSON_STRING,
    PERI_JSON_LIST,
    PERI_JSON_MAP,
} peri_json_type;

/* Values lie in the order of the text. A list is followed by its items, and a map by each key and
 * its value. */
typedef struct peri_json {
    union {
        const char *text; /* a string's ends with a zero; a number's does not */
        size_t span;      /* of a list or map: itself, and all the values within it */
    };
    uint32_t size; /* bytes, items or members; of a flag, its truth */
    uint32_t line : 29, type : 3;
} peri_json;

/* A zeroed document is empty. */
typedef struct peri_json_document {
    peri_text text;
    PERI_ARRAY(peri_json) values;
    bool allows_not_finite; /* NaN, Infinity and -Infinity, as Python and XGBoost write them */
    const char *cause;      /* why it is not JSON */
    size_t stop, stop_line; /* and the byte and line at which that shows */
} peri_json_document;

/* Indexes the document's text, and unescapes its strings where they stand. */
bool peri_json_parse(peri_json_document *document);

/* The same for a file, which may be compressed, and may hold numbers that are not finite. */
bool peri_json_read(peri_json_document *document, const char *path, peri_error *error);

void peri_json_free(peri_json_document *document);

double peri_json_number(const peri_json *number);

/* The value that follows this one and all within it. */
static inline const peri_json *peri_json_next(const peri_json *value) {
    return value + (value->type >= PERI_JSON_LIST ? value->span : 1);
}

#define PERI_JSON_EACH(item, list)                                                                 \
    for (const peri_json *item##_list = (list), *(item) = item##_list + 1;                         \
         (item) < item##_list + item##_list->span; (item) = peri_json_next(item))
