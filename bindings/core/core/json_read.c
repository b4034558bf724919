/* Reading JSON. cJSON would round integers past 2^53, and never says what is wrong with a text. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "core/core/binding.h"
#include "core/core/json.h"

enum { MAX_DEPTH = 1000, LONGEST_NUMBER = 200 };

/* The text ends with a zero byte. */
typedef struct reader {
    lua_State *L;
    const char *at, *end, *cause;
} reader;

static bool refuse(reader *r, const char *cause) {
    r->cause = cause;
    return false;
}

static char next_mark(reader *r) {
    while (*r->at && (unsigned char)*r->at <= ' ')
        r->at++;
    return *r->at;
}

static bool starts(const reader *r, const char *word) {
    return strncasecmp(r->at, word, strlen(word)) == 0;
}

/* Names the habits of other languages, and otherwise says what was due. */
static bool unexpected(reader *r, const char *cause) {
    if (r->at == r->end) {
        while ((unsigned char)r->at[-1] <= ' ')
            r->at--;
        return refuse(r, "it is cut off, or a closing bracket is missing");
    }
    if (starts(r, "//") || starts(r, "/*") || starts(r, "#") || starts(r, "--"))
        return refuse(r, "JSON has no comments");
    return refuse(r, *r->at == '\'' ? "JSON takes double quotes, not single quotes" : cause);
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

static bool read_escape(reader *r, luaL_Buffer *buffer) {
    static const char letters[] = "\"\\/bfnrt", meanings[] = "\"\\/\b\f\n\r\t";
    const char *letter = r->at[1] ? strchr(letters, r->at[1]) : NULL;
    if (letter) {
        luaL_addchar(buffer, meanings[letter - letters]);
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
    lua_pushfstring(r->L, "%U", code);
    luaL_addvalue(buffer);
    return true;
}

static bool read_string(reader *r) {
    const char *opening = r->at++;
    luaL_Buffer buffer;
    luaL_buffinit(r->L, &buffer);
    for (;;) {
        const size_t plain = strcspn(r->at, "\"\\\n");
        luaL_addlstring(&buffer, r->at, plain);
        r->at += plain;
        if (*r->at == '"')
            break;
        if (*r->at != '\\') {
            const bool is_last = r->at == r->end;
            r->at = opening;
            return refuse(r, is_last ? "it is cut off within a string"
                                     : "a string is not closed on its line");
        }
        if (!read_escape(r, &buffer))
            return false;
    }
    r->at++;
    luaL_pushresult(&buffer);
    return true;
}

/* Lua reads digits alone as an integer if they fit. Whole floats become integers too. */
static bool read_number(reader *r) {
    char digits[LONGEST_NUMBER] = "";
    const size_t size = strspn(r->at, "0123456789+-.eE");
    if (size < sizeof digits)
        memcpy(digits, r->at, size);
    if (!lua_stringtonumber(r->L, digits))
        return r->at + size == r->end ? (r->at = r->end, unexpected(r, NULL))
                                      : unexpected(r, "the number is malformed");
    r->at += size;
    const double value = lua_tonumber(r->L, -1);
    if (!lua_isinteger(r->L, -1) && value == floor(value) && fabs(value) < 0x1p53) {
        lua_pop(r->L, 1);
        lua_pushinteger(r->L, (lua_Integer)value);
    }
    return true;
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
    const char *key = r->at;
    if (!read_string(r))
        return false;
    lua_pushvalue(r->L, -1);
    if (lua_rawget(r->L, -3) != LUA_TNIL) {
        r->at = key;
        return refuse(r, "the key is given twice");
    }
    lua_pop(r->L, 1);
    if (next_mark(r) != ':')
        return unexpected(r, "':' must follow a key");
    r->at++;
    return read_value(r, depth);
}

static bool read_table(reader *r, int depth) {
    if (depth > MAX_DEPTH || !lua_checkstack(r->L, 8))
        return refuse(r, "it is nested too deeply");
    const bool is_object = *r->at++ == '{';
    const char closing = is_object ? '}' : ']';
    lua_newtable(r->L);
    if (is_object)
        luaL_setmetatable(r->L, PERI_JSON_OBJECT);
    for (lua_Integer index = 1; next_mark(r) != closing; index++) {
        if (!(is_object ? read_member : read_value)(r, depth + 1))
            return false;
        is_object ? lua_rawset(r->L, -3) : lua_rawseti(r->L, -2, index);
        if (next_mark(r) == closing)
            break;
        if (*r->at != ',')
            return unexpected(r, *r->at == '}' || *r->at == ']'
                                     ? "the bracket does not match the one that is open"
                                     : "a comma is missing");
        const char *comma = r->at++;
        if (next_mark(r) == closing) {
            r->at = comma;
            return refuse(r, "a comma may not follow the last item");
        }
    }
    r->at++;
    return true;
}

static bool read_value(reader *r, int depth) {
    const char mark = next_mark(r);
    if (mark == '{' || mark == '[')
        return read_table(r, depth);
    if (mark == '"')
        return read_string(r);
    if (isdigit((unsigned char)mark) || (mark == '-' && !isalpha((unsigned char)r->at[1])))
        return read_number(r);
    if (skip_word(r, "null"))
        lua_pushlightuserdata(r->L, NULL);
    else if (skip_word(r, "true") || skip_word(r, "false"))
        lua_pushboolean(r->L, mark == 't');
    else if (starts(r, "nan") || starts(r, "inf") || starts(r, "-inf") || starts(r, "-nan"))
        return refuse(r, "JSON has no NaN or infinity");
    else
        return unexpected(r, isalpha((unsigned char)mark)
                                 ? "only true, false and null go without double quotes"
                                 : "a value is missing");
    return true;
}

int peri_json_decode(lua_State *L) {
    size_t size;
    const char *text = luaL_checklstring(L, 1, &size);
    reader r = {L, text, text + size, NULL};
    skip_word(&r, "\xef\xbb\xbf");
    if (!next_mark(&r) && r.at == r.end)
        refuse(&r, "it is empty");
    else if (read_value(&r, 0) && (next_mark(&r) || r.at != r.end))
        unexpected(&r, "more follows the end of the value");
    if (!r.cause)
        return 1;
    lua_settop(L, 1);
    lua_pushnil(L);
    lua_pushinteger(L, r.at - text + 1);
    lua_pushstring(L, r.cause);
    return 3;
}
