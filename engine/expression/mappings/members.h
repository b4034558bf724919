/* Reading a mapping's JSON. What is missing, or of another type, fails the builder. */
#pragma once

#include "expression/mappings/builder.h"
#include "io/json.h"

/* `what` names the value in the message. */
const peri_json *peri_expect(peri_builder *builder, const peri_json *value, peri_json_type type,
                             const char *what);

/* A member of any type. NULL if it is missing or null. */
const peri_json *peri_member_find(peri_builder *builder, const peri_json *map, const char *key);
const peri_json *peri_member_any(peri_builder *builder, const peri_json *map, const char *key);
const peri_json *peri_member_of(peri_builder *builder, const peri_json *map, const char *key,
                                peri_json_type type);
/* An empty list stands for one that is missing. */
const peri_json *peri_member_optional_list(peri_builder *builder, const peri_json *map,
                                           const char *key);
const char *peri_member_text(peri_builder *builder, const peri_json *map, const char *key);
double peri_member_number(peri_builder *builder, const peri_json *map, const char *key);

/* The place of a string among `names`, which ends with NULL. */
int peri_one_of(peri_builder *builder, const peri_json *string, const char *what,
                const char *const *names);

/* The numbers of a list, in memory from `arena`. Flags count as 0 and 1. */
double *peri_numbers_of(peri_builder *builder, peri_arena *arena, const peri_json *list,
                        const char *what);

static inline bool peri_is_index(double value, size_t count) {
    return value >= 0 && value < (double)count && value == floor(value);
}
