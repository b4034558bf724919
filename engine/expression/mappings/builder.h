/* What the readers of mappings share. Any failure jumps out of peri_mapping_build. */
#pragma once

#include <setjmp.h>

#include "expression/mappings/mapping.h"

typedef struct peri_builder {
    peri_mapping *mapping;
    const char *path;
    peri_arena scratch; /* lasts as long as the reading */
    peri_error *error;
    jmp_buf escape;
} peri_builder;

/* A mapping of `size` zeroed bytes, with one holder, as `fill` leaves it. NULL on failure. */
peri_mapping *peri_mapping_build(size_t size, const char *path,
                                 void (*fill)(peri_builder *builder, const void *request),
                                 const void *request, peri_error *error);

/* The message starts with the path, and the line unless that is 0. */
_Noreturn void peri_builder_fail(peri_builder *builder, size_t line, const char *format, ...)
    PERI_PRINTF(3, 4);

/* Zeroed memory that lives as long as the mapping, or only while it is read. */
#define peri_builder_keep(builder, type, count)                                                    \
    ((type *)peri_builder_take(builder, &(builder)->mapping->memory, (count) * sizeof(type)))
#define peri_builder_borrow(builder, type, count)                                                  \
    ((type *)peri_builder_take(builder, &(builder)->scratch, (count) * sizeof(type)))
void *peri_builder_take(peri_builder *builder, peri_arena *arena, size_t size);

/* A text that lives as long as the mapping. */
const char *peri_builder_print(peri_builder *builder, const char *format, ...) PERI_PRINTF(2, 3);

void peri_builder_doubt(peri_builder *builder, const char *doubt);

/* Gives the mapping so many nameless real inputs. */
peri_mapping_input *peri_builder_inputs(peri_builder *builder, size_t count);

/* Which of a model's values for each row is wanted, from 0. */
size_t peri_builder_index(peri_builder *builder, const peri_model_choice *choice, size_t n_values);
