/* What the bindings share. A binding checks its arguments, calls the engine and pushes. */
#pragma once

#include "core/array.h"
#include "core/error.h"
#include "core/warnings.h"
#include "perigee/module.h"

/* Raises the engine's message as a Lua error. */
_Noreturn int peri_raise(lua_State *L, const peri_error *error);

/* Calls a function of the engine, whose last parameter is the error, and gives its result. Raises
 * the error if that is false or NULL. */
#define PERI_TRY(L, function, ...)                                                                 \
    ({                                                                                             \
        peri_error failure;                                                                        \
        const __auto_type outcome = function(__VA_ARGS__, &failure);                               \
        if (!outcome)                                                                              \
            peri_raise(L, &failure);                                                               \
        outcome;                                                                                   \
    })

/* A list of {"name", function}. */
#define PERI_FUNCTIONS(...) ((const luaL_Reg[]){__VA_ARGS__, {NULL, NULL}})

/* Pushes a table of the functions, and gives 1. */
int peri_new_module(lua_State *L, const luaL_Reg *functions);

/* Makes the metatable `name`, hidden from scripts. Names that start with "__" are metamethods;
 * the others become methods. `__gc` and `__close` must leave the userdata safe to use. */
void peri_new_type(lua_State *L, const char *name, const luaL_Reg *functions);

/* Pushes a zeroed userdata of that type, with one user value. Take resources only after this. */
void *peri_new_userdata(lua_State *L, const char *name, size_t size);

/* Pushes an empty text that is freed when the calling function ends, even by an error. */
peri_text *peri_push_held_text(lua_State *L);

/* The pointer that a userdata starts with. `closed` is the error if that is NULL. */
void *peri_check_handle(lua_State *L, int index, const char *name, const char *closed);

/* The same of argument 1, which is left closed. It may be NULL. */
void *peri_take_handle(lua_State *L, const char *name);

/* A quicker luaL_testudata, for the types that every event touches. Their first member is the
 * address of their type's name, which no script can forge. */
static inline void *peri_test_branded(lua_State *L, int index, const char *name) {
    const char **brand = lua_touserdata(L, index);
    return brand && lua_rawlen(L, index) >= sizeof *brand && *brand == name ? (void *)brand : NULL;
}

static inline void *peri_check_branded(lua_State *L, int index, const char *name) {
    void *userdata = peri_test_branded(L, index, name);
    if (!userdata) {
        luaL_typeerror(L, index, name);
        __builtin_unreachable();
    }
    return userdata;
}

/* Fields of the table at `index`, with a default for nil and an error for a wrong type. The
 * string lives as long as the table holds it. */
double peri_number_field(lua_State *L, int index, const char *key, double otherwise);
lua_Integer peri_integer_field(lua_State *L, int index, const char *key, lua_Integer otherwise);
const char *peri_string_field(lua_State *L, int index, const char *key, const char *otherwise);
bool peri_flag_field(lua_State *L, int index, const char *key, bool otherwise);
/* The place of the field among `names`, which ends with NULL; 0 for nil. */
int peri_choice_field(lua_State *L, int index, const char *key, const char *const *names);

/* Raises an error, with the nearest valid name, unless the value at `index` is a table whose keys
 * are all among `names`, which ends with NULL. Cheap enough for every event. */
void peri_check_keys(lua_State *L, int index, const char *const *names);

/* Set a field of the table on top of the stack. */
void peri_set_number(lua_State *L, const char *key, double value);
void peri_set_integer(lua_State *L, const char *key, lua_Integer value);
void peri_set_string(lua_State *L, const char *key, const char *value);
void peri_set_flag(lua_State *L, const char *key, bool value);

/* Copies the list of numbers at `index` to a userdata, which it leaves on the stack. */
double *peri_check_numbers(lua_State *L, int index, size_t *count);
void peri_push_numbers(lua_State *L, const double *values, size_t count);

/* The same for strings, which live as long as the list holds them. The copy ends with NULL. */
const char **peri_check_strings(lua_State *L, int index);

/* Adds to the list on top of the stack. */
void peri_append_string(lua_State *L, const char *text);

/* Pushes { { text =, count = }, ... }. */
void peri_push_warnings(lua_State *L, const peri_warnings *warnings);

/* Calls the function `name` of a Lua module on the `n_arguments` on top of the stack. */
void peri_call_module(lua_State *L, const char *module, const char *name, int n_arguments,
                      int n_results);

/* Whether a function's source, as lua_getinfo gives it, is built in rather than a user's. */
bool peri_is_builtin_source(const char *source);
