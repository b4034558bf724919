/* Corrections and learned functions, as values that Lua calls. */
#include "core/expression/mapping.h"

#include <dlfcn.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "core/core/binding.h"
#include "core/core/json.h"
#include "expression/mappings/correction.h"
#include "expression/mappings/forest.h"
#include "plugins/onnx/reader.h"

enum { NAMES_LISTED = 40 };
static const char type_name[] = "perigee.function";

/* The handles of all Lua states are in one list, in which a thread finds what another has read. */
typedef struct handle {
    peri_mapping *mapping;
    peri_arena scratch;
    char *key; /* set while it is in the list */
    struct handle *next;
} handle;

static handle *handles;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

peri_mapping *peri_check_mapping(lua_State *L, int index) {
    return peri_check_handle(L, index, type_name, "the function is closed");
}

static handle *push_handle(lua_State *L) {
    return peri_new_userdata(L, type_name, sizeof(handle));
}

static int handle_free(lua_State *L) {
    handle *self = lua_touserdata(L, 1);
    pthread_mutex_lock(&lock);
    for (handle **link = &handles; *link; link = &(*link)->next)
        if (*link == self) {
            *link = self->next;
            break;
        }
    pthread_mutex_unlock(&lock);
    peri_mapping_release(self->mapping);
    peri_arena_free(&self->scratch);
    free(self->key);
    *self = (handle){0};
    return 0;
}

/* shared(key, read) -> the function that any thread has under the key, or else what `read` gives */
static int mapping_shared(lua_State *L) {
    const char *key = luaL_checkstring(L, 1);
    handle *self = push_handle(L);
    pthread_mutex_lock(&lock);
    for (const handle *other = handles; other && !self->mapping; other = other->next)
        if (strcmp(other->key, key) == 0)
            self->mapping = peri_mapping_hold(other->mapping);
    pthread_mutex_unlock(&lock);
    if (!self->mapping) {
        lua_pushvalue(L, 2);
        lua_call(L, 0, 1);
        self->mapping = peri_mapping_hold(peri_check_mapping(L, -1));
        lua_pop(L, 1);
    }
    if (!(self->key = strdup(key)))
        return luaL_error(L, "out of memory");
    pthread_mutex_lock(&lock);
    self->next = handles;
    handles = self;
    pthread_mutex_unlock(&lock);
    return 1;
}

/* Pushes " (pt, eta, syst: string)", or "" if the inputs have no names. */
static const char *push_signature(lua_State *L, const peri_mapping *mapping) {
    static const char *const kinds[] = {"", ": integer", ": string"};
    if (!mapping->n_inputs || !mapping->inputs[0].name)
        return lua_pushliteral(L, "");
    luaL_Buffer text;
    luaL_buffinit(L, &text);
    for (size_t i = 0; i < mapping->n_inputs && i < NAMES_LISTED; i++) {
        lua_pushfstring(L, "%s%s%s", i ? ", " : " (", mapping->inputs[i].name,
                        kinds[mapping->inputs[i].kind]);
        luaL_addvalue(&text);
    }
    luaL_addstring(&text, mapping->n_inputs > NAMES_LISTED ? ", ...)" : ")");
    luaL_pushresult(&text);
    return lua_tostring(L, -1);
}

static const char *push_description(lua_State *L, const peri_mapping *mapping) {
    return lua_pushfstring(L, "%s takes %d input%s%s", mapping->title, (int)mapping->n_inputs,
                           mapping->n_inputs == 1 ? "" : "s", push_signature(L, mapping));
}

static int handle_describe(lua_State *L) {
    push_description(L, peri_check_mapping(L, 1));
    return 1;
}

static int handle_equals(lua_State *L) {
    const handle *a = luaL_testudata(L, 1, type_name), *b = luaL_testudata(L, 2, type_name);
    lua_pushboolean(L, a && b && a->mapping == b->mapping);
    return 1;
}

static _Noreturn void refuse(lua_State *L, const peri_mapping *mapping, peri_error *why) {
    peri_error_prefix(why, "%s: ", mapping->title);
    peri_raise(L, why);
}

static _Noreturn void refuse_argument(lua_State *L, const peri_mapping *mapping, size_t k) {
    static const char *const kinds[] = {"a number", "an integer below 2^53", "a string"};
    const int index = (int)k + 2, type = lua_type(L, index);
    const peri_mapping_input *input = &mapping->inputs[k];
    const char *given = type == LUA_TSTRING     ? lua_pushfstring(L, "'%s'", lua_tostring(L, index))
                        : type == LUA_TTABLE    ? "a list"
                        : type == LUA_TUSERDATA ? "an object"
                                                : luaL_tolstring(L, index, NULL);
    const bool needs_hint = input->kind != PERI_INPUT_STRING && type <= LUA_TBOOLEAN;
    peri_error why;
    peri_error_set(&why, "input %zu%s must be %s, not %.100s%s", k + 1,
                   input->name ? lua_pushfstring(L, " ('%s')", input->name) : "",
                   kinds[input->kind], given,
                   needs_hint ? "; say which number that is, as in `btag and 1 or 0`" : "");
    refuse(L, mapping, &why);
}

/* The arguments follow the function on the stack. */
static peri_operand *check_operands(lua_State *L, handle *self) {
    const peri_mapping *mapping = peri_check_mapping(L, 1);
    const size_t count = (size_t)lua_gettop(L) - 1;
    if (count != mapping->n_inputs) {
        lua_pushfstring(L, "%s, not %d", push_description(L, mapping), (int)count);
        lua_error(L);
    }
    self->scratch.top = (peri_arena_mark){0};
    peri_operand *operands = peri_arena_take(&self->scratch, count * sizeof *operands);
    double *numbers = peri_arena_take(&self->scratch, count * sizeof *numbers);
    if (!operands || !numbers)
        refuse(L, mapping, &(peri_error){"out of memory"});
    for (size_t k = 0; k < count; k++) {
        const peri_input_kind kind = mapping->inputs[k].kind;
        const int index = (int)k + 2, type = lua_type(L, index);
        if (kind == PERI_INPUT_STRING && type == LUA_TSTRING &&
            strlen(lua_tostring(L, index)) == lua_rawlen(L, index))
            operands[k] = (peri_operand){.text = lua_tostring(L, index)};
        else if (kind != PERI_INPUT_STRING && type == LUA_TNUMBER &&
                 peri_input_admits(kind, numbers[k] = lua_tonumber(L, index)))
            operands[k] = (peri_operand){.numbers = &numbers[k]};
        else
            refuse_argument(L, mapping, k);
    }
    return operands;
}

static int handle_call(lua_State *L) {
    handle *self = lua_touserdata(L, 1);
    const peri_operand *operands = check_operands(L, self);
    double result;
    bool refused = false;
    peri_error why;
    self->mapping->apply(self->mapping,
                         &(peri_application){operands, 1, &result, &refused, &why, &self->scratch});
    if (refused)
        refuse(L, self->mapping, &why);
    lua_pushnumber(L, result);
    return 1;
}

/* vet(f, ...) raises what a call would, whatever numbers stood for those that it is given. */
static int mapping_vet(lua_State *L) {
    handle *self = lua_touserdata(L, 1);
    const peri_operand *operands = check_operands(L, self);
    peri_error why;
    if (self->mapping->vet && !self->mapping->vet(self->mapping, operands, &why))
        refuse(L, self->mapping, &why);
    return 0;
}

/* about(value) -> { identity, doubt, takes_string, names }, or nothing if it is no mapping */
static int mapping_about(lua_State *L) {
    if (!luaL_testudata(L, 1, type_name))
        return 0;
    const peri_mapping *mapping = peri_check_mapping(L, 1);
    lua_newtable(L);
    lua_pushfstring(L, "%p", (const void *)mapping);
    lua_setfield(L, -2, "identity");
    peri_set_string(L, "doubt", mapping->doubt);
    lua_newtable(L);
    for (size_t k = 0; k < mapping->n_inputs; k++) {
        lua_pushboolean(L, mapping->inputs[k].kind == PERI_INPUT_STRING);
        lua_rawseti(L, -2, (lua_Integer)k + 1);
    }
    lua_setfield(L, -2, "takes_string");
    lua_newtable(L);
    for (size_t k = 0; k < mapping->n_inputs && mapping->inputs[k].name; k++)
        peri_append_string(L, mapping->inputs[k].name);
    lua_setfield(L, -2, "names");
    return 1;
}

/* document(path) -> a JSON file, for the three functions below */
static int mapping_document(lua_State *L) {
    const char *path = luaL_checkstring(L, 1);
    PERI_TRY(L, peri_json_read, peri_push_json_document(L), path);
    return 1;
}

static const peri_json *check_document(lua_State *L) {
    const peri_json_document *document = luaL_checkudata(L, 1, PERI_JSON_DOCUMENT);
    luaL_argcheck(L, document->values.count, 1, "the document is closed");
    return document->values.items;
}

/* corrections(document, path) -> their names */
static int mapping_corrections(lua_State *L) {
    const peri_json *file = check_document(L);
    const char *path = luaL_checkstring(L, 2);
    size_t count;
    PERI_TRY(L, peri_correction_names, file, path, NULL, &count);
    const char **names = lua_newuserdatauv(L, count * sizeof *names, 0);
    PERI_TRY(L, peri_correction_names, file, path, names, &count);
    lua_newtable(L);
    for (size_t i = 0; i < count; i++)
        peri_append_string(L, names[i]);
    return 1;
}

/* correction(document, path, name) */
static int mapping_correction(lua_State *L) {
    const peri_json *file = check_document(L);
    const char *path = luaL_checkstring(L, 2), *name = luaL_checkstring(L, 3);
    handle *self = push_handle(L);
    self->mapping = PERI_TRY(L, peri_correction_read, file, path, name);
    return 1;
}

static peri_model_choice check_choice(lua_State *L, int index) {
    return (peri_model_choice){peri_string_field(L, index, "output", NULL),
                               (size_t)peri_integer_field(L, index, "index", 0),
                               (size_t)peri_integer_field(L, index, "rounds", 0)};
}

/* xgboost(document, path, choice) */
static int mapping_xgboost(lua_State *L) {
    const peri_json *file = check_document(L);
    const char *path = luaL_checkstring(L, 2);
    const peri_model_choice choice = check_choice(L, 3);
    handle *self = push_handle(L);
    self->mapping = PERI_TRY(L, peri_xgboost_read, file, path, &choice);
    return 1;
}

/* onnx(plugin, runtime, path, choice). The two libraries stay loaded. */
static int mapping_onnx(lua_State *L) {
    const char *runtime = luaL_checkstring(L, 2), *path = luaL_checkstring(L, 3);
    const peri_model_choice choice = check_choice(L, 4);
    void *plugin = dlopen(luaL_checkstring(L, 1), RTLD_NOW);
    peri_onnx_reader *read = plugin ? (peri_onnx_reader *)dlsym(plugin, PERI_ONNX_READER) : NULL;
    if (!read)
        return luaL_error(L, "cannot load the plugin for ONNX: %s", dlerror());
    handle *self = push_handle(L);
    self->mapping = PERI_TRY(L, read, runtime, path, &choice);
    return 1;
}

int luaopen_perigee_core_mapping(lua_State *L) {
    peri_new_type(L, type_name,
                  PERI_FUNCTIONS({"__gc", handle_free}, {"__call", handle_call},
                                 {"__tostring", handle_describe}, {"__eq", handle_equals}));
    return peri_new_module(
        L, PERI_FUNCTIONS({"shared", mapping_shared}, {"vet", mapping_vet},
                          {"about", mapping_about}, {"document", mapping_document},
                          {"corrections", mapping_corrections}, {"correction", mapping_correction},
                          {"xgboost", mapping_xgboost}, {"onnx", mapping_onnx}));
}
