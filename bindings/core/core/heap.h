/* The memory of one Lua state. It has a limit, and it recycles small blocks by size: an analysis
 * makes and drops millions of them, which the C library is slower to handle. */
#pragma once

#include <stddef.h>

typedef struct peri_heap peri_heap;

peri_heap *peri_heap_new(void);
void peri_heap_free(peri_heap *heap);

/* A lua_Alloc. */
void *peri_heap_allocate(void *heap, void *block, size_t old_size, size_t size);

/* Caps every heap. */
void peri_limit_lua_memory(size_t bytes);
