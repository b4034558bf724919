#include "io/json.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "io/text/number.h"
#include "io/unpack.h"

enum { MAX_DEPTH = 1000, MAX_VALUES = 100000000, MAX_FILE_SIZE = 1 << 30 };

/* The text ends with a zero byte. */
typedef struct reader {
    peri_json_document *document;
    char *at, *end;
    uint32_t line;
} reader;

static bool refuse(reader *r, const char *cause) {
    r->document->cause = cause;
    return false;
}

static char next_mark(reader *r) {
    while (*r->at && (unsigned char)*r->at <= ' ')
        r->line += *r->at++ == '\n';
    return *r->at;
}

static bool starts(const reader *r, const char *word) {
    return strncasecmp(r->at, word, strlen(word)) == 0;
}

/* Names the habits of other languages, and otherwise says what was due. */
static bool unexpected(reader *r, const char *cause) {
    if (r->at == r->end) {
        while (r->at[-1] && (unsigned char)r->at[-1] <= ' ')
            r->line -= *--r->at == '\n';
        return refuse(r, "it is cut off, or a closing bracket is missing");
    }
    if (starts(r, "//") || starts(r, "/*") || starts(r, "#") || starts(r, "--"))
        return refuse(r, "JSON has no comments");
    return refuse(r, *r->at == '\'' ? "JSON takes double quotes, not single quotes" : cause);
}

static bool add(reader *r, peri_json_type type, const char *text, size_t size) {
    if (r->document->values.count == MAX_VALUES || size > UINT32_MAX)
        return refuse(r, "it has over 100 million values, or a string of over 4 GB");
    peri_json *value = peri_push(&r->document->values);
    if (value)
        *value = (peri_json){.text = text, .size = (uint32_t)size, .line = r->line, .type = type};
    return value || refuse(r, "there is no memory for it");
}

/* The code of a \uXXXX, which it passes; -1 if there is none. */
static long read_code(reader *r) {
    char digits[5] = "";
    for (int i = 0; i < 4; i++)
        if (r->at[0] != '\\' || r->at[1] != 'u' ||
            !isxdigit((unsigned char)(digits[i] = r->at[2 + i])))
            return -1;
    r->at += 6;
    return strtol(digits, NULL, 16);
}

static char *write_utf8(char *to, long code) {
    const int more = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
    *to++ = (char)((more ? 0xff80 >> more : 0) | code >> 6 * more);
    for (int i = more; i-- > 0;)
        *to++ = (char)(0x80 | (code >> 6 * i & 0x3f));
    return to;
}

/* What an escape stands for is never longer than it is. */
static bool read_escape(reader *r, char **to) {
    static const char letters[] = "\"\\/bfnrt", meanings[] = "\"\\/\b\f\n\r\t";
    const char *letter = r->at[1] ? strchr(letters, r->at[1]) : NULL;
    if (letter) {
        *(*to)++ = meanings[letter - letters];
        r->at += 2;
        return true;
    }
    long code = read_code(r);
    if (code < 0)
        return refuse(r, "a backslash in a string must be doubled");
    if (code >= 0xd800 && code < 0xe000) {
        const long low = code < 0xdc00 ? read_code(r) : -1;
        if (low < 0xdc00 || low >= 0xe000)
            return refuse(r, "half of a surrogate pair is no character");
        code = 0x10000 + ((code - 0xd800) << 10) + (low - 0xdc00);
    }
    *to = write_utf8(*to, code);
    return true;
}

static bool read_string(reader *r) {
    char *const first = ++r->at, *to = first;
    for (;;) {
        const size_t plain = strcspn(r->at, "\"\\\n");
        if (to != r->at)
            memmove(to, r->at, plain);
        to += plain;
        r->at += plain;
        if (*r->at == '"')
            break;
        if (*r->at != '\\') {
            const bool is_last = r->at == r->end;
            r->at = first - 1;
            return refuse(r, is_last ? "it is cut off within a string"
                                     : "a string is not closed on its line");
        }
        if (!read_escape(r, &to))
            return false;
    }
    r->at++;
    *to = '\0';
    return add(r, PERI_JSON_STRING, first, (size_t)(to - first));
}

static bool skip_digits(char **at) {
    const char *first = *at;
    while (peri_is_digit(**at))
        ++*at;
    return *at > first;
}

static bool read_number(reader *r) {
    char *const first = r->at, *at = first + (*first == '-');
    bool sound = skip_digits(&at);
    if (*at == '.') {
        at++;
        sound |= skip_digits(&at);
    }
    if (*at == 'e' || *at == 'E') {
        at += 1 + (at[1] == '+' || at[1] == '-');
        sound &= skip_digits(&at);
    }
    const size_t rest = *at == ',' ? 0 : strspn(at, "0123456789+-.eE");
    if (!sound || rest || at - first >= PERI_JSON_LONGEST_NUMBER)
        return at + rest == r->end ? (r->at = r->end, unexpected(r, NULL))
                                   : unexpected(r, "the number is malformed");
    r->at = at;
    return add(r, PERI_JSON_NUMBER, first, (size_t)(at - first));
}

static bool skip_word(reader *r, const char *word) {
    const bool found = strncmp(r->at, word, strlen(word)) == 0;
    r->at += found ? strlen(word) : 0;
    return found;
}

static bool read_value(reader *r, int depth);

static bool read_member(reader *r, int depth) {
    if (next_mark(r) != '"')
        return unexpected(r, "a key needs double quotes");
    if (!read_string(r))
        return false;
    if (next_mark(r) != ':')
        return unexpected(r, "':' must follow a key");
    r->at++;
    return read_value(r, depth);
}

static bool read_container(reader *r, int depth) {
    if (depth > MAX_DEPTH)
        return refuse(r, "it is nested too deeply");
    const bool is_map = *r->at++ == '{';
    const char closing = is_map ? '}' : ']';
    const size_t place = r->document->values.count;
    if (!add(r, is_map ? PERI_JSON_MAP : PERI_JSON_LIST, NULL, 0))
        return false;
    while (next_mark(r) != closing) {
        if (!(is_map ? read_member : read_value)(r, depth + 1))
            return false;
        r->document->values.items[place].size++;
        if (next_mark(r) == closing)
            break;
        if (*r->at != ',')
            return unexpected(r, *r->at == '}' || *r->at == ']'
                                     ? "the bracket does not match the one that is open"
                                     : "a comma is missing");
        const reader at_comma = *r;
        r->at++;
        if (next_mark(r) == closing) {
            *r = at_comma;
            return refuse(r, "a comma may not follow the last item");
        }
    }
    r->at++;
    r->document->values.items[place].span = r->document->values.count - place;
    return true;
}

static bool read_value(reader *r, int depth) {
    const char mark = next_mark(r), *first = r->at;
    if (mark == '{' || mark == '[')
        return read_container(r, depth);
    if (mark == '"')
        return read_string(r);
    if (peri_is_digit(mark) || (mark == '-' && !isalpha((unsigned char)r->at[1])))
        return read_number(r);
    if (skip_word(r, "null"))
        return add(r, PERI_JSON_NULL, first, 0);
    if (skip_word(r, "true") || skip_word(r, "false"))
        return add(r, PERI_JSON_FLAG, first, mark == 't');
    if (r->document->allows_not_finite &&
        (skip_word(r, "NaN") || skip_word(r, "Infinity") || skip_word(r, "-Infinity")))
        return add(r, PERI_JSON_NUMBER, first, (size_t)(r->at - first));
    if (starts(r, "nan") || starts(r, "inf") || starts(r, "-inf") || starts(r, "-nan"))
        return refuse(r, "JSON has no NaN or infinity");
    return unexpected(r, isalpha((unsigned char)mark)
                             ? "only true, false and null go without double quotes"
                             : "a value is missing");
}

bool peri_json_parse(peri_json_document *document) {
    peri_text *text = &document->text;
    reader r = {.document = document, .line = 1};
    if (!peri_reserve(text, text->count + PERI_TEXT_PADDING))
        return refuse(&r, "there is no memory for it");
    r.at = text->items;
    r.end = memset(text->items + text->count, 0, PERI_TEXT_PADDING);
    skip_word(&r, "\xef\xbb\xbf");
    if (!next_mark(&r) && r.at == r.end)
        refuse(&r, "it is empty");
    else if (read_value(&r, 0) && (next_mark(&r) || r.at != r.end))
        unexpected(&r, "more follows the end of the value");
    document->stop = (size_t)(r.at - text->items);
    document->stop_line = r.line;
    return !document->cause;
}

bool peri_json_read(peri_json_document *document, const char *path, peri_error *error) {
    if (!peri_unpack_file(path, MAX_FILE_SIZE, &document->text, error))
        return false;
    document->allows_not_finite = true;
    return peri_json_parse(document) || peri_fail(error, "%s:%zu: not valid JSON: %s", path,
                                                  document->stop_line, document->cause);
}

void peri_json_free(peri_json_document *document) {
    free(document->text.items);
    free(document->values.items);
    *document = (peri_json_document){0};
}

double peri_json_number(const peri_json *number) {
    double value;
    if (peri_scan_real(number->text, &value))
        return value;
    return *number->text == 'N' ? NAN : *number->text == '-' ? -INFINITY : INFINITY;
}
