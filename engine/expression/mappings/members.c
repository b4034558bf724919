#include "expression/mappings/members.h"

#include <string.h>

const peri_json *peri_expect(peri_builder *builder, const peri_json *value, peri_json_type type,
                             const char *what) {
    static const char *const names[] = {"null",     "true or false", "a number",
                                        "a string", "a list",        "an object"};
    if (value->type != type)
        peri_builder_fail(builder, value->line, "'%s' must be %s, not %s", what, names[type],
                          names[value->type]);
    if (type == PERI_JSON_STRING && strlen(value->text) != value->size)
        peri_builder_fail(builder, value->line, "'%s' holds a zero byte", what);
    return value;
}

const peri_json *peri_member_find(peri_builder *builder, const peri_json *map, const char *key) {
    if (map->type != PERI_JSON_MAP)
        peri_builder_fail(builder, map->line, "an object with '%s' is due here", key);
    const size_t size = strlen(key);
    const peri_json *found = NULL;
    PERI_JSON_EACH(name, map) {
        const bool matches = name->size == size && memcmp(name->text, key, size) == 0;
        name++;
        if (matches && found)
            peri_builder_fail(builder, name->line, "'%s' is given twice", key);
        found = matches ? name : found;
    }
    return found && found->type != PERI_JSON_NULL ? found : NULL;
}

const peri_json *peri_member_any(peri_builder *builder, const peri_json *map, const char *key) {
    const peri_json *value = peri_member_find(builder, map, key);
    if (!value)
        peri_builder_fail(builder, map->line, "'%s' is missing", key);
    return value;
}

const peri_json *peri_member_of(peri_builder *builder, const peri_json *map, const char *key,
                                peri_json_type type) {
    return peri_expect(builder, peri_member_any(builder, map, key), type, key);
}

const peri_json *peri_member_optional_list(peri_builder *builder, const peri_json *map,
                                           const char *key) {
    static const peri_json empty = {.span = 1, .type = PERI_JSON_LIST};
    const peri_json *list = peri_member_find(builder, map, key);
    return list ? peri_expect(builder, list, PERI_JSON_LIST, key) : &empty;
}

const char *peri_member_text(peri_builder *builder, const peri_json *map, const char *key) {
    return peri_member_of(builder, map, key, PERI_JSON_STRING)->text;
}

double peri_member_number(peri_builder *builder, const peri_json *map, const char *key) {
    return peri_json_number(peri_member_of(builder, map, key, PERI_JSON_NUMBER));
}

int peri_one_of(peri_builder *builder, const peri_json *string, const char *what,
                const char *const *names) {
    const char *text = peri_expect(builder, string, PERI_JSON_STRING, what)->text, *known = "";
    for (int i = 0; names[i]; i++)
        if (strcmp(names[i], text) == 0)
            return i;
    for (int i = 0; names[i]; i++)
        known = peri_builder_print(builder, "%s%s%s", known, i ? ", " : "", names[i]);
    peri_builder_fail(builder, string->line, "the %s '%.100s' is none that Perigee knows: %s", what,
                      text, known);
}

double *peri_numbers_of(peri_builder *builder, peri_arena *arena, const peri_json *list,
                        const char *what) {
    double *numbers = peri_builder_take(builder, arena, list->size * sizeof *numbers);
    for (size_t i = 0; i < list->size; i++) {
        const peri_json *item = &list[1 + i];
        if (item->type != PERI_JSON_NUMBER && item->type != PERI_JSON_FLAG)
            peri_builder_fail(builder, item->line, "'%s' must hold numbers alone", what);
        numbers[i] = item->type == PERI_JSON_FLAG ? item->size : peri_json_number(item);
    }
    return numbers;
}
