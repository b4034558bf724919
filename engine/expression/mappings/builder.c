#include "expression/mappings/builder.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void peri_mapping_release(peri_mapping *mapping) {
    if (!mapping || --mapping->holders > 0)
        return;
    if (mapping->close)
        mapping->close(mapping);
    peri_arena_free(&mapping->memory);
    free(mapping);
}

static bool attempt(peri_builder *builder, void (*fill)(peri_builder *, const void *),
                    const void *request) {
    if (setjmp(builder->escape))
        return false;
    builder->mapping->title = peri_builder_print(builder, "%s", builder->path);
    fill(builder, request);
    return true;
}

peri_mapping *peri_mapping_build(size_t size, const char *path,
                                 void (*fill)(peri_builder *builder, const void *request),
                                 const void *request, peri_error *error) {
    peri_builder builder = {.mapping = calloc(1, size), .path = path, .error = error};
    if (!builder.mapping) {
        (void)peri_out_of_memory(error);
        return NULL;
    }
    builder.mapping->holders = 1;
    const bool built = attempt(&builder, fill, request);
    peri_arena_free(&builder.scratch);
    if (built)
        return builder.mapping;
    peri_mapping_release(builder.mapping);
    return NULL;
}

_Noreturn void peri_builder_fail(peri_builder *builder, size_t line, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(builder->error->message, sizeof builder->error->message, format, arguments);
    va_end(arguments);
    if (line)
        peri_error_prefix(builder->error, "%s:%zu: ", builder->path, line);
    else
        peri_error_prefix(builder->error, "%s: ", builder->path);
    longjmp(builder->escape, 1);
}

void *peri_builder_take(peri_builder *builder, peri_arena *arena, size_t size) {
    void *memory = peri_arena_take(arena, size);
    if (!memory)
        peri_builder_fail(builder, 0, "out of memory");
    return memset(memory, 0, size);
}

const char *peri_builder_print(peri_builder *builder, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    const size_t size = (size_t)vsnprintf(NULL, 0, format, arguments) + 1;
    va_end(arguments);
    char *text = peri_builder_keep(builder, char, size);
    va_start(arguments, format);
    vsnprintf(text, size, format, arguments);
    va_end(arguments);
    return text;
}

void peri_builder_doubt(peri_builder *builder, const char *doubt) {
    const char *earlier = builder->mapping->doubt;
    builder->mapping->doubt =
        earlier ? peri_builder_print(builder, "%s; and %s", earlier, doubt) : doubt;
}

peri_mapping_input *peri_builder_inputs(peri_builder *builder, size_t count) {
    if (count > PERI_MAX_MAPPING_INPUTS)
        peri_builder_fail(builder, 0, "it takes %zu numbers, and the limit is %d", count,
                          PERI_MAX_MAPPING_INPUTS);
    builder->mapping->n_inputs = count;
    return builder->mapping->inputs = peri_builder_keep(builder, peri_mapping_input, count);
}

size_t peri_builder_index(peri_builder *builder, const peri_model_choice *choice, size_t n_values) {
    if (choice->index > n_values)
        peri_builder_fail(builder, 0, "the index is %zu, but the model gives %zu value%s",
                          choice->index, n_values, n_values == 1 ? "" : "s");
    if (!choice->index && n_values > 1)
        peri_builder_doubt(
            builder, peri_builder_print(builder,
                                        "the model gives %zu values, and this is the first of "
                                        "them; choose one with { index = 1 } to { index = %zu }",
                                        n_values, n_values));
    return choice->index ? choice->index - 1 : 0;
}
