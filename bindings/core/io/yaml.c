/* YAML text as Lua values, through libyaml. Every scalar is a string, and tags are ignored. */
#include <yaml.h>

#include "core/core/binding.h"

enum { MAX_DEPTH = 64, ANCHORS = 3 /* its place on the stack */ };
static const char type_name[] = "perigee.yaml";

typedef struct reader {
    yaml_parser_t parser;
    yaml_event_t event;
} reader;

static int reader_free(lua_State *L) {
    reader *r = lua_touserdata(L, 1);
    yaml_event_delete(&r->event);
    yaml_parser_delete(&r->parser); /* which leaves it zeroed */
    return 0;
}

static void refuse(lua_State *L, yaml_mark_t mark, const char *cause) {
    lua_pushfstring(L, "line %I: not valid YAML: %s", (lua_Integer)mark.line + 1, cause);
    lua_error(L);
}

static yaml_event_type_t advance(lua_State *L, reader *r) {
    yaml_event_delete(&r->event);
    if (!yaml_parser_parse(&r->parser, &r->event))
        refuse(L, r->parser.error == YAML_READER_ERROR ? r->parser.mark : r->parser.problem_mark,
               r->parser.problem ? r->parser.problem : "out of memory");
    return r->event.type;
}

static void push_value(lua_State *L, reader *r, int depth);

static void push_map(lua_State *L, reader *r, int depth) {
    lua_newtable(L);
    while (advance(L, r) != YAML_MAPPING_END_EVENT) {
        const yaml_mark_t mark = r->event.start_mark;
        push_value(L, r, depth + 1);
        lua_pushvalue(L, -1);
        if (lua_type(L, -1) != LUA_TSTRING || lua_rawget(L, -3) != LUA_TNIL)
            refuse(L, mark, "a key is given twice, or is no text");
        lua_pop(L, 1);
        advance(L, r);
        push_value(L, r, depth + 1);
        lua_rawset(L, -3);
    }
}

/* Pushes the value that starts with the event in hand. An alias shares its anchor's value, which is
 * known only once it is whole, so that values neither multiply nor hold themselves. */
static void push_value(lua_State *L, reader *r, int depth) {
    const yaml_event_t *event = &r->event;
    if (depth > MAX_DEPTH || !lua_checkstack(L, 8))
        refuse(L, event->start_mark, "it is nested too deeply");
    if (event->type == YAML_ALIAS_EVENT) {
        if (lua_getfield(L, ANCHORS, (const char *)event->data.alias.anchor) == LUA_TNIL)
            refuse(L, event->start_mark, "an alias has no anchor before it");
        return;
    }
    if (event->type == YAML_SCALAR_EVENT) {
        lua_pushstring(L, (const char *)event->data.scalar.anchor);
        lua_pushlstring(L, (const char *)event->data.scalar.value, event->data.scalar.length);
    } else if (event->type == YAML_MAPPING_START_EVENT) {
        lua_pushstring(L, (const char *)event->data.mapping_start.anchor);
        push_map(L, r, depth);
    } else if (event->type == YAML_SEQUENCE_START_EVENT) {
        lua_pushstring(L, (const char *)event->data.sequence_start.anchor);
        lua_newtable(L);
        for (lua_Integer i = 1; advance(L, r) != YAML_SEQUENCE_END_EVENT; i++) {
            push_value(L, r, depth + 1);
            lua_rawseti(L, -2, i);
        }
    } else {
        refuse(L, event->start_mark, "a value is missing");
    }
    if (!lua_isnil(L, -2)) {
        lua_pushvalue(L, -2);
        lua_pushvalue(L, -2);
        lua_rawset(L, ANCHORS);
    }
    lua_remove(L, -2);
}

/* decode(text) -> a list of its documents */
static int yaml_decode(lua_State *L) {
    size_t size;
    const char *text = luaL_checklstring(L, 1, &size);
    lua_settop(L, 1);
    reader *r = peri_new_userdata(L, type_name, sizeof *r);
    lua_toclose(L, -1);
    if (!yaml_parser_initialize(&r->parser))
        return luaL_error(L, "out of memory");
    yaml_parser_set_input_string(&r->parser, (const unsigned char *)text, size);
    lua_newtable(L);
    lua_newtable(L);
    for (lua_Integer count = 0; advance(L, r) != YAML_STREAM_END_EVENT;)
        if (r->event.type == YAML_DOCUMENT_START_EVENT) {
            advance(L, r);
            push_value(L, r, 0);
            lua_rawseti(L, -2, ++count);
        }
    return 1;
}

int luaopen_perigee_core_yaml(lua_State *L) {
    peri_new_type(L, type_name, PERI_FUNCTIONS({"__gc", reader_free}, {"__close", reader_free}));
    return peri_new_module(L, PERI_FUNCTIONS({"decode", yaml_decode}));
}
